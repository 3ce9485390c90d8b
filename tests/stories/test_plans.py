"""Plans beside the other operations. Each step is checked as in a random story."""

from decimal import Decimal

import pytest

from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.periods import Month
from invoicing.issuing.succession import pass_to_successor
from invoicing.receivables.overdue import overdue_amount
from invoicing.runs.cancelling import start_cancelling
from tests.stories.story import Story
from tests.stories.test_found import ANA, Checked
from tests.stories.town import FIRST_DAY, a_town
from tests.support.builders import a_customer


@pytest.fixture
def story(surroundings):
    """Ana's first bill is 122.00."""
    surroundings["clock"].move_to(FIRST_DAY)
    story = Story(town=a_town(), **surroundings)
    yield Checked(story)
    story.teardown()


def test_a_level_bill_is_corrected_and_reminded(story):
    story.begin(hero=ANA)
    story.start_level_payments(which=0, amount=Decimal(60))
    story.bill_next_month(kwh=2000, unread=None, review=False)
    bill = story.story.pick(story.story.bills(), 0)
    story.correct_a_reading(which=0, percent=50, at_once=True)
    story.days_pass(days=30)
    story.remind(days_late=14)

    assert bill.to_pay == 60
    assert overdue_amount(story.story.hero, on=story.story.today) == 122 + 60


def test_a_bill_under_instalments_is_halved(story):
    story.begin(hero=ANA)
    story.days_pass(days=30)
    story.agree_on_instalments(which=0, waives=True)
    story.pay_an_instalment(which=0, percent=100)
    story.correct_a_reading(which=0, percent=50, at_once=True)
    story.days_pass(days=30)

    assert story.balance == 61 - Decimal("40.67")
    assert overdue_amount(story.story.hero, on=story.story.today) == 0


@pytest.mark.parametrize("whole_run", [False, True])
def test_cancelling_asks_first_about_a_bill_in_a_plan_and_in_a_case(story, whole_run):
    story.begin(hero=ANA)
    story.days_pass(days=30)
    story.open_a_case(which=0, insolvent=False)
    story.agree_on_instalments(which=0, waives=False)

    with collecting_doubts() as doubts:
        if whole_run:
            start_cancelling(month=Month(2025, 3), issue_date=story.story.today, reason="Too early")
        else:
            story.cancel(which=0, again=False)

    assert [doubt.code for doubt in doubts] == ["under_instalments", "in_a_case"]


def test_a_closing_bill_does_not_ask_for_what_has_passed_to_an_heir(story):
    story.begin(hero=ANA)
    story.start_level_payments(which=0, amount=Decimal(60))
    story.bill_next_month(kwh=1000, unread=None, review=False)
    heir = a_customer(name="Heir")
    pass_to_successor(customer=story.story.hero, successor=heir, on=story.story.today, reason="Heir")

    story.move(which=0, tenant=1, days_ago=0, final_bill=True)

    # The move's reading adds 100 kWh.
    assert story.story.model.papers[-1].to_pay == story.balance == Decimal("12.20")

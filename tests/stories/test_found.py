"""Stories that once failed. Each step is checked as in a random story, and the end is stated here."""

from decimal import Decimal

import pytest

from invoicing.receivables.accounts import balance
from tests.stories.story import Story
from tests.stories.town import FIRST_DAY, a_town

ANA, BORIS, CVETKA = range(3)


class Checked:
    def __init__(self, story):
        self.story = story

    def __getattr__(self, name):
        def step(*arguments, **choices):
            getattr(self.story, name)(*arguments, **choices)
            self.story.check()

        return step

    @property
    def balance(self):
        return balance(self.story.hero)

    @property
    def refusal(self):
        return self.story.refusal


@pytest.fixture
def story(surroundings):
    """Ana's first bill is 122.00, and Boris's 148.84."""
    surroundings["clock"].move_to(FIRST_DAY)
    story = Story(town=a_town(), **surroundings)
    yield Checked(story)
    story.teardown()


def test_a_bill_credited_whole_and_then_halved_leaves_no_credit(story):
    story.begin(hero=ANA)
    story.complain(which=0, percent=100, answer="credit")

    story.correct_a_reading(which=0, percent=50, at_once=True)

    assert story.balance == 0


def test_a_bill_written_off_and_then_halved_leaves_no_credit(story):
    story.begin(hero=ANA)
    story.write_a_debt_off(which=0, percent=100)

    story.correct_a_reading(which=0, percent=50, at_once=True)

    assert story.balance == 0


def test_a_bill_issued_again_while_the_bank_has_it_is_collected_once(story):
    story.begin(hero=BORIS)
    story.send_a_debit_file(days_ahead=20)

    story.reissue_a_bill_that_the_bank_has(which=0, next_file=True)
    story.the_bank_collects()

    assert (story.balance, story.story.model.paid(story.story.hero.pk)) == (0, Decimal("148.84"))


def test_interest_on_a_bill_whose_debit_file_is_withdrawn_is_returned_by_the_next_bill(story):
    story.begin(hero=BORIS)
    story.send_a_debit_file(days_ahead=20)
    story.days_pass(days=45)
    story.charge_interest(which=0)
    assert story.balance > Decimal("148.84")

    story.withdraw_a_debit_file(which=0)
    story.bill_next_month(kwh=0, unread=None, review=False)

    # March's 148.84, and April's 26.84 for capacity.
    assert story.balance == Decimal("175.68")


def test_a_move_out_before_the_contracts_first_day_is_refused(story):
    story.begin(hero=ANA)
    story.move(which=0, tenant=1, days_ago=0, final_bill=False)
    story.story.hero = story.story.town.customers[BORIS]

    story.move(which=0, tenant=1, days_ago=20, final_bill=False)

    assert "The last day is before the first." in str(story.refusal)


def test_a_bill_cancelled_while_it_waits_for_another_attempt_is_not_e_mailed(story):
    story.begin(hero=CVETKA)
    story.plan_the_post(in_batches=False)
    story.send_emails(server_is_busy=True)

    story.cancel(which=0, again=False)
    story.send_emails(server_is_busy=False)
    story.send_emails(server_is_busy=False)

    assert [message["Subject"].split()[1] for message in story.story.mailbox.messages] == ["2025-000003"]


def test_a_collective_debit_that_is_collected_and_returned_leaves_both_bills_owed(story):
    story.begin(hero=CVETKA)
    story.choose_a_collective_bill(which=0, collective=True)
    story.bill_next_month(kwh=1000, unread=None, review=False)
    owed = story.balance
    story.send_a_debit_file(days_ahead=20)

    story.the_bank_collects()
    assert story.balance == 0
    story.the_bank_returns_a_debit(which=0)

    assert story.balance == story.story.model.covers[0].amount < owed


def test_a_bill_of_a_cover_that_is_issued_again_before_the_post_is_asked_for_once(story):
    story.begin(hero=ANA)
    story.pay_by_transfer(which=0, percent=100, dated="today", named=True)
    story.choose_a_collective_bill(which=0, collective=True)
    story.bill_next_month(kwh=1000, unread=None, review=False)
    story.cancel(which=0, again=True)
    story.plan_the_post(in_batches=False)

    story.issue_a_cover_now(which=0)
    story.pay_a_cover(which=0, percent=100)

    assert story.balance == 0


def test_a_standing_order_pays_towards_a_written_invoice(story):
    story.begin(hero=ANA)
    story.write_an_invoice(which=0)

    story.a_standing_order_comes(which=0)

    assert story.balance == Decimal("122.00") + Decimal("58.86") - 80


def test_reminder_costs_on_a_cancelled_correction_are_charged_again_once(story):
    story.begin(hero=ANA)
    story.remind(days_late=14)
    story.correct_a_reading(which=0, percent=50, at_once=True)
    story.cancel(which=0, again=False)

    story.issue_corrections()

    assert story.balance == Decimal("61.00") + story.story.model.reminders[0].cost


def test_a_reduction_of_heat_that_is_wholly_subsidised_gives_the_customer_no_credit(story):
    story.begin(hero=ANA)
    story.grant_or_change_a_subsidy(which=0, percent=100, ceiling=None)

    story.reduce_the_last_month(which=0, charge="energy", percent=10, at_once=True)

    assert story.balance == 0

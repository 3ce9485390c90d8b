import pytest

from recovery.models import VatRelief
from tests.stories.story import Story
from tests.stories.town import FIRST_DAY, a_town


@pytest.mark.parametrize("insolvent", [False, True])
def test_a_debt_is_followed_through_a_case_to_its_write_off_and_a_late_receipt(surroundings, insolvent):
    surroundings["clock"].move_to(FIRST_DAY)
    story = Story(town=a_town(), **surroundings)
    steps = [
        lambda: story.remind(days_late=14),
        lambda: story.days_pass(days=20),
        story.send_notices_of_disconnection,
        lambda: story.open_a_case(which=0, insolvent=insolvent),
        lambda: story.take_a_case_to_its_end(which=0, to="failed"),
        lambda: story.charge_a_cases_costs(which=0),
        lambda: story.bill_next_month(kwh=1000, unread=None, review=False),
        lambda: story.write_off_a_case_and_reclaim_vat(which=0),
        lambda: story.recover_something(which=0, percent=50),
        story.close_the_year,
    ]
    try:
        story.begin(hero=0)
        for step in steps:
            step()
            assert story.refusal is None
            story.check()

        assert [relief.vat > 0 for relief in VatRelief.objects.all()] == [True, False]
    finally:
        story.teardown()

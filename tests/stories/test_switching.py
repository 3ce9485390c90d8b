from decimal import Decimal

from invoicing.models import Document
from tests.stories.story import Story
from tests.stories.town import FIRST_DAY, a_town


def test_a_buildings_handover_credit_is_split_as_its_heat_was(surroundings):
    surroundings["clock"].move_to(FIRST_DAY)
    story = Story(town=a_town(), **surroundings)
    try:
        story.begin(hero=2)
        story.change_a_handover_reading(place=2, kwh=-200, at_once=False)
        story.settle_a_handover(which=0)
        story.check()
        story.settle_a_handover(which=0)
        story.rehearse_the_next_month()
        story.bill_next_month(kwh=1000, unread=None, review=False)
        story.check()

        # 200 kWh at 100 EUR/MWh, over 47 and 71 m².
        notes = Document.objects.filter(lines__charge="handover")
        assert sorted(each.net.amount for each in notes) == [Decimal("-12.00"), Decimal("-8.00")]
    finally:
        story.teardown()

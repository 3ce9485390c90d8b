from decimal import Decimal

from tests.stories.story import Story
from tests.stories.town import FIRST_DAY, a_town


def test_a_meter_that_serves_two_places_in_a_month_bills_each_its_own_use(surroundings):
    surroundings["clock"].move_to(FIRST_DAY)
    story = Story(town=(town := a_town()), **surroundings)
    try:
        story.begin(hero=0)
        story.exchange_a_meter(which=0, days_ago=0, used_before=False, from_file=False)
        story.verify_or_scrap_a_meter(passes=True)
        story.days_pass(days=4)
        story.exchange_a_meter(which=3, days_ago=0, used_before=True, from_file=True)
        story.bill_next_month(kwh=1000, unread=None, review=False)
        story.check()

        assert town.meters[1].point.meters.get(removed=None).code == town.meters[0].code
        for customer in town.customers[:2]:
            bill = story.document([paper for paper in story.bills() if paper.customer_id == customer.pk][-1])
            # 100 kWh on the old meter, and 1,000 on the new.
            assert bill.lines.get(charge="energy").net == Decimal("110.00")
    finally:
        story.teardown()

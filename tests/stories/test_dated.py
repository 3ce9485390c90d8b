"""Short stories of changes by date. Each step is checked as in a random story."""

from tests.stories.test_found import ANA, BORIS, story  # noqa: F401


def test_a_new_payer_a_new_tariff_and_a_new_substation_meet_a_correction(story):  # noqa: F811
    story.begin(hero=ANA)
    story.name_another_payer(which=0, payer=BORIS, months_ago=0)
    story.change_a_points_tariff(which=0, months_ago=0)
    story.correct_a_reading(which=0, percent=50, at_once=False)
    story.join_premises_to_the_block(which=0, months_ago=0)
    story.bill_next_month(kwh=1000, unread=None, review=False)

    # Ana keeps March alone, at half of its 1,000 kWh.
    assert story.balance == 61

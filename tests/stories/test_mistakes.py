import pytest

from invoicing.models import Document
from tests.stories.test_found import story

__all__ = ["story"]


@pytest.mark.parametrize("hero", [0, 1, 2])
def test_a_run_that_is_cancelled_and_made_again_leaves_the_account_as_it_was(story, hero):
    story.begin(hero)
    story.bill_next_month(kwh=1000, unread=None, review=False)
    story.correct_a_reading(which=0, percent=50, at_once=True)
    owed = story.balance

    story.skip_numbers(count=1199)
    story.cancel_the_last_run(again=True)

    assert (story.refusal, story.balance) == (None, owed)
    assert int(Document.objects.latest("pk").number[5:]) == Document.objects.count() + 1199

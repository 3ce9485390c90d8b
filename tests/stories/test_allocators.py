from invoicing.models import Document
from tests.stories.test_found import CVETKA, story

__all__ = ["story"]


def test_late_telegrams_split_a_billed_month_anew_and_change_no_total(story):
    story.begin(CVETKA)
    owed, issued = story.balance, Document.objects.count()

    story.allocators_send_a_billed_month(units=(300, 100), broken=False, at_once=True)

    assert (Document.objects.count(), story.balance) == (issued + 2, owed)
    story.bill_next_month(kwh=1000, unread=None, review=False)
    story.allocators_send_a_billed_month(units=(100, 0), broken=True, at_once=True)
    assert story.refusal is None

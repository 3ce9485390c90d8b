import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from delivery import printing
from delivery.mailing import send_email
from delivery.models import Delivery, PrintBatch
from delivery.planning import count_unsent, mark_delivered, plan_deliveries, print_again
from heatbilling.core.errors import Refused
from invoicing.issuing.cancelling import cancel_document
from recovery.reminders import issue_reminders, propose_reminders
from tests.support import builders as b
from tests.support.accounts import pay
from tests.support.complaints import a_bill_of_122
from tests.support.documents import text_of
from tests.support.staff_pages import signed_in, staff_url, words_of

TODAY = b.day("2026-04-01")


@pytest.fixture
def bill(db):
    b.a_distributor(language="en")
    document = a_bill_of_122()
    plan_deliveries()
    return document


def cancel(document):
    cancel_document(document, issue_date=TODAY, reason="Wrong payer")


def statuses():
    return list(Delivery.objects.order_by("pk").values_list("status", flat=True))


def a_batch():
    [batch] = printing.make_batches()
    printing.render_batch(batch.pk, today=TODAY)
    return batch


def test_a_cancelled_bill_that_waits_for_a_retry_is_not_e_mailed_nor_its_cancellation(bill):
    Delivery.objects.update(status="to_email", attempts=1, problem="deferred")
    cancel(bill)

    send_email(bill.delivery.pk, now=timezone.now())
    assert statuses() == ["withheld"]

    plan_deliveries()
    assert statuses() == ["withheld", "withheld"]
    assert print_again(Delivery.objects.all()) == 0


def test_a_cancelled_bill_that_waits_for_paper_joins_no_batch(bill):
    cancel(bill)

    assert printing.make_batches() == []


@pytest.mark.parametrize(("had_gone_out", "unsent"), [(False, 0), (True, 1)])
def test_a_cancellation_counts_as_unsent_only_if_its_bill_had_gone_out(db, had_gone_out, unsent):
    b.a_distributor()
    bill = a_bill_of_122()
    if had_gone_out:
        mark_delivered(up_to=TODAY)
    cancel(bill)

    assert count_unsent() == unsent


def test_the_cancellation_goes_out_if_the_bill_had_gone_out_once(bill):
    Delivery.objects.update(status="printed")
    print_again(Delivery.objects.all())
    cancel(bill)

    plan_deliveries()

    assert statuses() == ["withheld", "to_print"]


def test_a_batch_is_made_again_without_a_bill_that_was_cancelled_since(bill):
    other = a_bill_of_122()
    plan_deliveries()
    batch = a_batch()
    cancel(bill)

    with pytest.raises(Refused, match="must not go out"):
        printing.mark_printed(batch.pk)
    assert printing.fetch_batch(batch.pk) == ""
    printing.render_batch(batch.pk, today=TODAY)

    text = text_of(default_storage.open(printing.fetch_batch(batch.pk)).read())
    assert (bill.number in text, other.number in text, PrintBatch.objects.get().letters) == (False, True, 1)


def test_staff_are_told_of_a_cancelled_bill_in_a_batch_that_they_have_downloaded(bill, client):
    batch = a_batch()
    printing.fetch_batch(batch.pk)
    cancel(bill)
    plan_deliveries()

    assert f"holds {bill}" in words_of(signed_in(client, "clerk").get(staff_url("send")))
    printing.mark_printed(batch.pk, by="ana")
    assert statuses() == ["printed", "to_print"]
    assert Delivery.objects.get(document=bill).changed_by == "ana"


@pytest.mark.parametrize("paid", [False, True])
def test_a_reminder_is_withheld_once_its_bill_is_cancelled_or_turns_out_paid(db, paid):
    b.a_distributor()
    bill = a_bill_of_122()
    [reminder] = issue_reminders([proposal.key for proposal in propose_reminders(on=TODAY)], on=TODAY)
    plan_deliveries()
    pay(bill, 122, "2026-03-30") if paid else cancel(bill)

    printing.make_batches()

    assert Delivery.objects.get(reminder=reminder).status == "withheld"

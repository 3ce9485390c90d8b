"""Letters that must not go out any more. Every step that sends or prints asks here first."""

from collections import defaultdict
from functools import partial

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from delivery.models import Delivery, PrintBatch
from heatbilling.core.locks import Lock, lock
from invoicing.documents.letters import KINDS
from invoicing.models import CoverItem, Document
from invoicing.receivables.reminder_grounds import groundless_reminders

Status = Delivery.Status


def void_among(deliveries: QuerySet[Delivery]) -> list[int]:
    """Cancelled documents and their covers, cancellations of what never went out, and letters without grounds."""
    cancellations = Document.objects.filter(cancels__isnull=False)
    never_sent = Delivery.objects.filter(status=Status.WITHHELD, went_out_before=False).exclude(
        problem=Delivery.Problem.UNCERTAIN
    )
    cancelled_items = CoverItem.objects.filter(document__cancellation__isnull=False)
    never_covered = cancelled_items.filter(Q(cover=None) | Q(cover__delivery__in=never_sent))
    reminded = set(deliveries.exclude(reminder=None).values_list("customer_id", flat=True))
    void = (
        Q(document__in=cancellations.values("cancels"))
        | Q(document__in=cancellations.filter(cancels__delivery__in=never_sent))
        | Q(cover__in=cancelled_items.exclude(cover=None).values("cover"))
        | Q(document__in=cancellations.filter(cancels__in=never_covered.values("document")))
        | Q(reminder__in=list(groundless_reminders(reminded).values()))
    )
    subjects = defaultdict(set)
    others = deliveries.exclude(other_letter=None).order_by().distinct()
    for kind, subject_id in others.values_list("other_letter__kind", "other_letter__subject_id"):
        subjects[kind].add(subject_id)
    for kind, ids in subjects.items():
        void |= Q(other_letter__kind=kind, other_letter__subject_id__in=list(KINDS[kind].void(ids)))
    return list(deliveries.filter(void).values_list("pk", flat=True))


@transaction.atomic
def withhold_void_letters() -> None:
    """Take them out of the queues, and out of the batches that no one has downloaded yet."""
    unfetched = PrintBatch.objects.filter(printed_at=None, fetched_at=None)
    waiting = Delivery.objects.filter(
        Q(status__in=[Status.TO_EMAIL, Status.TO_PRINT]) | Q(status=Status.IN_BATCH, batch__in=unfetched)
    )
    # Withholding a document makes its cancellation void too, which the next round finds.
    while void := void_among(waiting):
        withhold(waiting.filter(pk__in=void))


def withhold(deliveries: QuerySet[Delivery]) -> None:
    """A batch that loses a letter is made again, or deleted if it has no other."""
    batch_ids = lock(Lock.PRINTING, rows=PrintBatch.objects.filter(pk__in=deliveries.values("batch")))
    deliveries.update(status=Status.WITHHELD, batch=None, changed_at=timezone.now())
    for batch in PrintBatch.objects.filter(pk__in=batch_ids, printed_at=None):
        if batch.path:
            transaction.on_commit(partial(default_storage.delete, batch.path))
        batch.letters, batch.path, batch.pages = batch.deliveries.count(), "", 0
        batch.queued_at = batch.fetched_at = None
        if batch.letters:
            batch.save()
        else:
            batch.delete()

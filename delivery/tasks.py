"""Delivery on workers. Retries are the sweep's work, so they outlive a worker and the broker."""

import logging
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerError

from delivery.mailing import print_broken_off, send_email
from delivery.models import Delivery, DeliverySettings, PrintBatch
from delivery.planning import plan_deliveries
from delivery.printing import make_batches, render_batch
from delivery.withholding import withhold_void_letters
from heatbilling.celery import app

logger = logging.getLogger(__name__)

# What was queued this long ago and is not done is taken for lost, and queued again.
LOST_AFTER = timedelta(minutes=10)
# Few enough that a task ends before the broker offers it again, even if each one waits out its timeout.
EMAILS_A_TASK = 15


@transaction.atomic
def send_all(*, by: str = "") -> None:
    """Start the e-mails, and gather all that waits for paper into batches."""
    plan_deliveries(by=by)
    make_batches()
    queue_soon()


def queue_soon() -> None:
    transaction.on_commit(lambda: _queue_due(timezone.now()))


@app.task
def send_emails(delivery_ids: list[int]) -> None:
    for delivery_id in delivery_ids:
        send_email(delivery_id, now=timezone.now())


@app.task
def render_print_batch(batch_id: int) -> None:
    try:
        render_batch(batch_id, today=timezone.localdate())
    except Exception:
        PrintBatch.objects.filter(pk=batch_id, path="").update(failed=True)
        raise


@app.task
def sweep_deliveries() -> None:
    now = timezone.now()
    if DeliverySettings.get().automatic:
        plan_deliveries()
    print_broken_off(now=now)
    withhold_void_letters()
    _queue_due(now)


def _queue_due(now: datetime) -> None:
    unqueued = Q(queued_at=None) | Q(queued_at__lt=now - LOST_AFTER)
    emails = Delivery.objects.filter(unqueued, status=Delivery.Status.TO_EMAIL, next_attempt_at__lte=now)
    batches = PrintBatch.objects.filter(unqueued, path="", printed_at=None)
    try:
        for batch_id in list(batches.values_list("pk", flat=True)):
            render_print_batch.delay(batch_id)
            PrintBatch.objects.filter(pk=batch_id).update(queued_at=now)
        ids = list(emails.order_by("pk").values_list("pk", flat=True))
        for start in range(0, len(ids), EMAILS_A_TASK):
            some = ids[start : start + EMAILS_A_TASK]
            send_emails.delay(some)
            emails.filter(pk__in=some).update(queued_at=now)
    except BrokerError:
        logger.warning("The broker is unreachable; deliveries wait for the next sweep")

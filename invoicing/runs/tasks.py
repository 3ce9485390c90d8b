"""Billing on workers. A task only names work that our tables describe, so it may arrive twice or never."""

import logging
from contextlib import suppress
from datetime import timedelta
from functools import partial

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerError

from heatbilling.celery import app
from heatbilling.core.errors import Refused
from heatbilling.ops.backups.automatic import take_due_backup
from invoicing.documents.storing import store_pdfs
from invoicing.models import Document, Run, RunChunk
from invoicing.models.runs import RunCancellation
from invoicing.runs.backups import last_run_at
from invoicing.runs.cancelling import work_cancellation
from invoicing.runs.chunks import work_chunk
from invoicing.runs.scheduling import start_due_runs
from invoicing.runs.working import finish_if_done

logger = logging.getLogger(__name__)

# A chunk that was queued this long ago and is not done is taken for lost, and queued again.
LOST_AFTER = timedelta(minutes=2)
PDFS_A_TASK = 25
SECONDS_OF_CANCELLING = 45


def queue_run(run: Run) -> None:
    """Hand a run to the workers once it is committed. If the broker is down, `resume_runs` does it later."""
    transaction.on_commit(partial(_queue_chunks, run.pk))


def queue_cancellation(cancellation: RunCancellation) -> None:
    transaction.on_commit(partial(_queue_cancellation, cancellation.pk))


@app.task
def cancel_some(cancellation_id: int) -> None:
    """It works for a while and queues itself again, so that other tasks get their turn."""
    cancellation = RunCancellation.objects.filter(pk=cancellation_id).first()
    if cancellation is None:
        return
    # The cancellation's page shows a refusal, and `resume_runs` tries again.
    with suppress(Refused):
        work_cancellation(cancellation, seconds=SECONDS_OF_CANCELLING)
        if not cancellation.finished_at:
            _queue_cancellation(cancellation_id)


@app.task
def bill_chunk(chunk_id: int) -> None:
    chunk = RunChunk.objects.select_related("run").filter(pk=chunk_id).first()
    if chunk is None:
        return
    try:
        document_ids = work_chunk(chunk_id)
    except Exception as error:
        # The kind of error only: its text could quote a customer's data.
        RunChunk.objects.filter(pk=chunk_id, done_at=None).update(error=type(error).__name__)
        raise
    finish_if_done(chunk.run_id)
    if chunk.run.render_pdfs:
        _queue_pdfs(document_ids)


@app.task
def render_pdfs(document_ids: list[int]) -> None:
    store_pdfs(document_ids)


@app.task
def resume_runs() -> None:
    """Queue again whatever a dead worker or a lost broker left undone."""
    for run_id in Run.objects.filter(finished_at=None).values_list("pk", flat=True):
        _queue_chunks(run_id)
    for cancellation in RunCancellation.objects.filter(finished_at=None, worked_at__lt=timezone.now() - LOST_AFTER):
        _queue_cancellation(cancellation.pk)


@app.task
def render_missing_pdfs() -> None:
    """Queue the PDFs that recent runs still lack. It runs on the PDF queue, after those that are merely waiting."""
    recent = Run.objects.filter(render_pdfs=True, finished_at__gte=timezone.now() - timedelta(days=7))
    _queue_pdfs(list(Document.objects.filter(run__in=recent, pdf=None).order_by("pk").values_list("pk", flat=True)))


@app.task
def start_scheduled_runs() -> None:
    for run in start_due_runs(today=timezone.localdate()):
        queue_run(run)


@app.task
def back_up_if_due() -> None:
    now = timezone.now()
    take_due_backup(now=now, last_run_at=last_run_at(now=now))


def _queue_chunks(run_id: int) -> None:
    now = timezone.now()
    chunks = RunChunk.objects.filter(run_id=run_id)
    if chunks.filter(done_at__gte=now - LOST_AFTER).exists():
        # Workers are still getting through the queue.
        waiting = chunks.filter(done_at=None, queued_at=None)
    else:
        waiting = chunks.filter(Q(queued_at=None) | Q(queued_at__lt=now - LOST_AFTER), done_at=None)
    try:
        for chunk_id in waiting.order_by("block").values_list("pk", flat=True):
            bill_chunk.delay(chunk_id)
            RunChunk.objects.filter(pk=chunk_id).update(queued_at=now)
    except BrokerError:
        logger.warning("The broker is unreachable; run %s waits to be resumed", run_id)
    finish_if_done(run_id)


def _queue_cancellation(cancellation_id: int) -> None:
    try:
        cancel_some.delay(cancellation_id)
    except BrokerError:
        logger.warning("The broker is unreachable; cancellation %s waits to be resumed", cancellation_id)


def _queue_pdfs(document_ids: list[int]) -> None:
    for start in range(0, len(document_ids), PDFS_A_TASK):
        render_pdfs.delay(document_ids[start : start + PDFS_A_TASK])

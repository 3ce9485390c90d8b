"""Working a run to its end without a broker: in this process, or in one process for each core."""

from collections.abc import Callable, Sequence

from django.db import connection, transaction
from django.utils import timezone

from heatbilling.core.locks import Lock, lock
from heatbilling.core.parallel import in_processes
from heatbilling.core.periods import Month
from invoicing.models import Run, RunChunk
from invoicing.receivables.covers import issue_covers
from invoicing.runs.chunks import work_chunk
from invoicing.runs.similar_homes import refresh_home_averages


def open_chunks(run: Run) -> list[int]:
    return list(run.chunks.filter(done_at=None).order_by("block").values_list("pk", flat=True))


def lock_ahead(runs: Sequence[Run]) -> None:
    """Chunks that share one transaction need their locks first: a later chunk's would come after the number series."""
    if not connection.in_atomic_block:
        return
    blocks = RunChunk.objects.filter(run__in=runs, run__is_preview=False, done_at=None).values_list("block", flat=True)
    if len(blocks) > 1:
        lock(Lock.POINT_BLOCK, keys=set(blocks))
        lock(Lock.ALL_ACCOUNTS)


def complete_run(run: Run, *, processes: int = 1, on_chunk: Callable[[], object] = lambda: None) -> None:
    """Work the run's open chunks. Workers or another command may do so too: a finished chunk is skipped."""
    lock_ahead([run])
    for _ in in_processes(work_chunk, open_chunks(run), processes=processes):
        on_chunk()
    finish_if_done(run.pk)
    run.refresh_from_db()


@transaction.atomic
def finish_if_done(run_id: int) -> None:
    run = Run.objects.filter(pk=run_id, finished_at=None).first()
    if run is None or open_chunks(run):
        return
    # Of two workers that get here together, only one changes the row.
    if not Run.objects.filter(pk=run_id, finished_at=None).update(finished_at=timezone.now()):
        return
    if run.kind == Run.Kind.MONTH and not run.is_preview and not run.contracts.exists():
        refresh_home_averages(Month.of(run.month))
        issue_covers(month=Month.of(run.month), issue_date=run.issue_date, by=run.started_by)

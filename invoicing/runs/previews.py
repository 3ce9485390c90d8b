"""Issuing what a preview showed."""

from datetime import date

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.periods import Month
from invoicing.models import Run, RunChunk
from invoicing.runs.starting import start_correction, start_month


@transaction.atomic
def start_as_previewed(*, preview: Run, today: date, started_by: str) -> Run:
    """The run holds every bill whose amount is no longer the preview's.

    Yesterday's preview goes out with today's date, unless staff chose an earlier date on purpose.
    """
    lock(Lock.RUN_START)
    if not Run.objects.filter(pk=preview.pk, is_preview=True, finished_at__isnull=False).exists():
        raise Refused(_("This preview is unfinished, or a later run has replaced it."), code="preview_not_current")
    shown = dict(preview.chunks.values_list("block", "previewed"))
    was_backdated = preview.issue_date < timezone.localdate(preview.started_at)
    issue_date = preview.issue_date if was_backdated else today
    if preview.kind == Run.Kind.CORRECTION:
        run = start_correction(issue_date=issue_date, started_by=started_by)
    else:
        run = start_month(month=Month.of(preview.month), issue_date=issue_date, started_by=started_by)
    chunks = list(run.chunks.all())
    for chunk in chunks:
        chunk.previewed = shown.get(chunk.block) or {}
    RunChunk.objects.bulk_update(chunks, ["previewed"], batch_size=100)
    return run

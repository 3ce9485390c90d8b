"""When billing wants a backup."""

from datetime import datetime

from django.db.models import Exists, Max, OuterRef

from invoicing.models import Document, Run
from invoicing.models.runs import RunCancellation


def last_run_at(*, now: datetime) -> datetime | None:
    """When a run last finished issuing or being cancelled. A bill for a few contracts waits for the night."""
    has_issued = Exists(Document.objects.filter(run=OuterRef("pk")))
    finished = (Run.objects.filter(has_issued, contracts=None), RunCancellation.objects.all())
    moments = [each.filter(finished_at__lte=now).aggregate(last=Max("finished_at"))["last"] for each in finished]
    return max(filter(None, moments), default=None)

"""Billing one contract, or a few held ones, without waiting for the month's run."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext as _

from customers.models import Contract
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.models import Document, Hold, Run, RunChunk
from invoicing.runs.holds import release, start_again
from invoicing.runs.starting import start_final_bill, start_month, start_yearly_bill
from invoicing.runs.tasks import queue_run
from invoicing.runs.working import complete_run, lock_ahead

# Up to this many chunks are worked at once, so that staff see the documents on the next page.
CHUNKS_AT_ONCE = 5


def cancelled_bill(contract: Contract) -> Document | None:
    """The latest cancelled bill whose month has not been billed again."""
    cancelled = contract.documents.filter(cancellation__isnull=False, run__is_void=False).exclude(purpose="correction")
    waiting = cancelled.exclude(month__in=contract.billed_months.values("month"))
    # A bill issued after the cancellation has already billed the cancelled months again.
    newest = contract.documents.filter(cancellation=None, run__isnull=False, purpose="bill").order_by("-pk").first()
    if newest:
        waiting = waiting.exclude(cancellation__lt=newest.pk, month__lte=newest.month)
    return waiting.select_related("run").order_by("-month", "-pk").first()


def start_bill_again(*, contract: Contract, issue_date: date, started_by: str) -> Run:
    document = cancelled_bill(contract)
    if document is None or document.run is None:
        raise Refused(_("This contract has no cancelled bill to issue again."), code="no_cancelled_bill")
    if document.run.kind == Run.Kind.YEARLY:
        return start_yearly_bill(contract=contract, issue_date=issue_date, started_by=started_by)
    if document.run.kind == Run.Kind.FINAL:
        return start_final_bill(contract=contract, issue_date=issue_date, started_by=started_by)
    month = Month.of(document.run.month)
    return start_month(month=month, issue_date=issue_date, contracts=[contract], review=False, started_by=started_by)


def bill_held(holds: Sequence[Hold], *, releasing: bool, issue_date: date, started_by: str) -> list[Run]:
    """Run these contracts again. A bill whose cause remains, or whose amounts have changed, is held again."""
    if releasing:
        release(hold for hold in holds if hold.fingerprint)
    runs = start_again(holds, issue_date=issue_date, started_by=started_by)
    if RunChunk.objects.filter(run__in=runs).count() > CHUNKS_AT_ONCE:
        for run in runs:
            queue_run(run)
        return runs
    lock_ahead(runs)
    for run in runs:
        complete_run(run)
    return runs

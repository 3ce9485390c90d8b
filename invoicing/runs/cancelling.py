"""Cancelling all the runs of a month: the checks, the work document by document, and what is let go at the end."""

from collections.abc import Callable
from datetime import date
from time import monotonic

from django.db import connection, transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import collecting_doubts, doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.periods import Month
from invoicing.issuing.cancelling import cancel_document, doubt_plans_and_cases, standing_corrections
from invoicing.issuing.issue import check_issue_date, last_issue_date
from invoicing.issuing.numbering import check_numbers_are_known
from invoicing.issuing.point_blocks import lock_points
from invoicing.models import BilledMonth, Document, Hold, HomeAverage, Line, Run, RunChunk
from invoicing.models.runs import RunCancellation
from invoicing.receivables.models import Allocation, Entry
from invoicing.receivables.sent_debits import awaited_debits
from invoicing.runs.loading import months_run
from invoicing.runs.network_figures import forget_figures_of_discarded_runs
from invoicing.runs.starting import check_no_cancellation_is_open

NUMBERS_NAMED = 5


def runs_to_cancel(month: Month) -> QuerySet[Run]:
    """A yearly bill is left out: its run bears the last of its twelve months, long before that month is run."""
    runs = Run.objects.filter(month=month.first_day, is_preview=False, cancellation=None)
    return runs.exclude(kind=Run.Kind.YEARLY)


def standing_documents(runs: QuerySet[Run]) -> QuerySet[Document]:
    return Document.objects.filter(run__in=runs, cancellation=None)


def documents_left(cancellation: RunCancellation) -> QuerySet[Document]:
    return standing_documents(cancellation.runs.all()).exclude(pk__in=cancellation.passed_over)


def start_cancelling(
    *, month: Month, issue_date: date, reason: str, documents_shown: int | None = None, by: str = ""
) -> RunCancellation:
    """Stop the month's runs, and note that their documents are to be cancelled. `work_cancellation` does that."""
    reason = reason.strip()
    if not reason:
        message = _("Say why the run is cancelled. Each cancellation prints it.")
        raise Refused(message, code="reason_missing", field="reason")
    if len(reason) > 200:
        raise Refused(_("The reason may have at most 200 characters."), code="reason_too_long", field="reason")
    with operation_by(by):
        lock(Lock.RUN_START)
        check_no_cancellation_is_open()
        runs = runs_to_cancel(month)
        if not runs.exists():
            message = _("%s has no run that could be cancelled.") % formatting.month(month)
            raise Refused(message, code="no_run_to_cancel", field="month")
        check_issue_date(issue_date)
        check_numbers_are_known()
        _stop(runs)
        documents = standing_documents(runs)
        count = documents.count()
        if documents_shown not in (None, count):
            message = _("The number of documents has changed since the page was shown. Check it, and send it again.")
            raise Refused(message, code="documents_changed")
        _check_nothing_rests_on(documents, month)
        _doubt_what_has_followed(documents, month)
        doubt_plans_and_cases(documents, on=issue_date)
        cancellation = RunCancellation.objects.create(
            month=month.first_day, issue_date=issue_date, reason=reason, documents=count, started_by=by
        )
        runs.update(cancellation=cancellation)
    return cancellation


def work_cancellation(
    cancellation: RunCancellation, *, seconds: float | None = None, on_document: Callable[[], object] = lambda: None
) -> None:
    """Cancel what still stands, for so many seconds or to the end. Several processes may do so at once."""
    deadline = None if seconds is None else monotonic() + seconds
    cancellation.refresh_from_db()
    if cancellation.finished_at:
        return
    record = RunCancellation.objects.filter(pk=cancellation.pk)
    record.update(worked_at=timezone.now(), problem="")
    # Newest first, as a document can be cancelled only after those that correct it.
    left = list(documents_left(cancellation).order_by("-pk").values_list("pk", "contract__premises__point"))
    if connection.in_atomic_block:
        lock(Lock.RUN_START)
        lock_points(point_id for _pk, point_id in left)
        lock(Lock.ALL_ACCOUNTS)
    for pk, _point_id in left:
        try:
            _cancel(Document.objects.select_related("contract__premises", "customer").get(pk=pk), cancellation)
        except Refused as refusal:
            record.update(problem=str(refusal))
            raise
        on_document()
        if deadline is not None and monotonic() > deadline:
            return
    _finish(cancellation)
    cancellation.refresh_from_db()


def _stop(runs: QuerySet[Run]) -> None:
    """An unfinished run issues no more. A chunk that is at work is waited for."""
    undone = RunChunk.objects.filter(run__in=runs, done_at=None)
    lock(Lock.POINT_BLOCK, keys=set(undone.values_list("block", flat=True)))
    undone.delete()
    runs.filter(finished_at=None).update(finished_at=timezone.now())


def _check_nothing_rests_on(documents: QuerySet[Document], month: Month) -> None:
    if run := Run.objects.filter(is_preview=False, finished_at=None, month__gt=month.first_day).first():
        raise Refused(_("A later run is not finished: %s. Finish or cancel it first.") % run, code="later_run_open")
    later = standing_corrections(documents, apart_from=documents)
    if not later:
        return
    numbers = ", ".join(each.number for each in later[:NUMBERS_NAMED]) + ("…" if later[NUMBERS_NAMED:] else "")
    message = _("Later documents correct this month's bills: %s. Cancel them, or their month's run, first.")
    raise Refused(message % numbers, code="corrected_later")


def _doubt_what_has_followed(documents: QuerySet[Document], month: Month) -> None:
    if count := awaited_debits().filter(document__in=documents).count():
        text = _("Bills in a direct debit file: %s. Unless you withdraw the file, the bank collects them all the same.")
        doubt(text % count, code="being_collected")
    payments = Allocation.objects.filter(debt__document__in=documents, credit__kind=Entry.Kind.PAYMENT)
    if count := payments.values("debt").distinct().count():
        text = _("Bills with a payment: %s. That money stays on the customers' accounts, and settles other bills.")
        doubt(text % count, code="already_paid")
    if months_run().filter(month__gt=month.first_day, cancellation=None).exists():
        text = _("A later month has been run, so the next run bills %s again. Otherwise cancel the later months too.")
        doubt(text % formatting.month(month), code="later_months_stand")
    elif not months_run().exclude(month=month.first_day).filter(cancellation=None).exists():
        others = Document.objects.filter(run__isnull=False, cancellation=None).exclude(pk__in=documents)
        if count := others.count():
            text = _("Final or yearly bills that stay, since they belong to another month: %s.")
            doubt(text % count, code="single_bills_stand")


def _cancel(document: Document, cancellation: RunCancellation) -> None:
    # Numbers follow dates, so work that is taken up on a later day takes the last document's date.
    issue_date = max(cancellation.issue_date, last_issue_date() or date.min)
    try:
        # What is doubtful was said once for the whole month.
        with collecting_doubts():
            cancel_document(document, issue_date=issue_date, reason=cancellation.reason, by=cancellation.started_by)
    except Refused as refusal:
        if refusal.code == "is_take_back":
            cancellation.passed_over.append(document.pk)
            cancellation.save(update_fields=["passed_over"])
        elif refusal.code != "already_cancelled":
            raise


@transaction.atomic
def _finish(cancellation: RunCancellation) -> None:
    lock(Lock.RUN_START)
    if not RunCancellation.objects.filter(pk=cancellation.pk, finished_at=None).update(finished_at=timezone.now()):
        return
    Hold.objects.filter(run__cancellation=cancellation).delete()
    # A run for a month before the first billed nothing, and must not become the first by being left over.
    first = months_run().order_by("pk").values_list("month", flat=True).first() or date.min
    latest = months_run().filter(cancellation=None, month__gte=first).aggregate(latest=Max("month"))["latest"]
    # Below a month that stands, a cancelled run still counts: it may mark where billing begins.
    later = Q(month__gt=latest) if latest else Q()
    Run.objects.filter(later, cancellation__isnull=False).update(is_void=True)
    if latest is None:
        months_run().update(is_void=True)
    billed = Line.objects.filter(
        month=OuterRef("month"),
        document__contract=OuterRef("contract"),
        document__run__isnull=False,
        document__cancellation=None,
    )
    BilledMonth.objects.filter(later, ~Exists(billed), document=None).delete()
    HomeAverage.objects.filter(later).delete()
    forget_figures_of_discarded_runs()

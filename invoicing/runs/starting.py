"""Starting a run: the checks that can refuse it, and its chunks."""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.db.models import Max
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Contract, DeliveryPoint
from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from invoicing.issuing.issue import check_issue_date
from invoicing.issuing.numbering import check_numbers_are_known
from invoicing.issuing.point_blocks import blocks_of
from invoicing.models import BilledMonth, Run, RunChunk
from invoicing.models.runs import RunCancellation
from invoicing.runs.loading import months_run
from invoicing.runs.network_figures import forget_figures_of_discarded_runs, prepare_network_figures

MONTHS_ON_A_YEARLY_BILL = 12


def latest_month_run() -> Month | None:
    latest = months_run().aggregate(latest=Max("month"))["latest"]
    return Month.of(latest) if latest else None


def next_month_to_bill(today: date) -> Month:
    """The month after the latest one that was run once it was over; at first, the month just past."""
    runs = list(months_run().values_list("month", "issue_date"))
    ended = [Month.of(month) for month, issue_date in runs if issue_date >= Month.of(month).last_day]
    if ended:
        return max(ended) + 1
    return Month.of(min(runs)[0]) if runs else Month.of(today) - 1


@transaction.atomic
def start_month(
    *,
    month: Month,
    issue_date: date,
    review: bool = True,
    render_pdfs: bool = True,
    preview: bool = False,
    contracts: Collection[Contract] = (),
    started_by: str = "",
) -> Run:
    lock(Lock.RUN_START)
    latest = _latest_or_refuse() if contracts else latest_month_run()
    if latest and month > latest + 1:
        message = _("%(month)s cannot be run yet: the latest month run is %(latest)s, so run %(next)s first.")
        names = {"month": month, "latest": latest, "next": latest + 1}
        raise Refused(
            message % {name: formatting.month(value) for name, value in names.items()},
            code="month_skipped",
            field="month",
        )
    if latest is None and month.first_day > issue_date:
        # The first run sets the month in which billing begins. In a future month it would shut out all earlier ones.
        raise Refused(
            _("The first run cannot be for %s, which has not begun.") % formatting.month(month),
            code="month_not_begun",
            field="month",
        )
    if not contracts:
        prepare_network_figures(month=month, issue_date=issue_date, preview=preview)
    options = {"review": review, "render_pdfs": render_pdfs, "is_preview": preview, "started_by": started_by}
    return _start(Run(kind=Run.Kind.MONTH, month=month.first_day, issue_date=issue_date, **options), contracts)


@transaction.atomic
def start_correction(
    *,
    issue_date: date,
    contracts: Collection[Contract] = (),
    review: bool = True,
    render_pdfs: bool = True,
    preview: bool = False,
    started_by: str = "",
) -> Run:
    """Issue the waiting differences of billed months."""
    month = min(latest_month_run() or Month.of(issue_date), Month.of(issue_date))
    options = {"review": review, "render_pdfs": render_pdfs, "is_preview": preview, "started_by": started_by}
    return _start(Run(kind=Run.Kind.CORRECTION, month=month.first_day, issue_date=issue_date, **options), contracts)


@transaction.atomic
def start_final_bill(
    *, contract: Contract, issue_date: date, render_pdfs: bool = True, preview: bool = False, started_by: str = ""
) -> Run:
    """Bill an ended contract to its last day without waiting for the month's run, which later settles any estimate."""
    _latest_or_refuse()
    if contract.end is None or contract.end > issue_date:
        raise Refused(_("Contract %s has not ended yet.") % contract, code="contract_not_ended")
    options = {"review": True, "render_pdfs": render_pdfs, "is_preview": preview, "started_by": started_by}
    month = Month.of(contract.end)
    return _start(Run(kind=Run.Kind.FINAL, month=month.first_day, issue_date=issue_date, **options), [contract])


@transaction.atomic
def start_yearly_bill(
    *, contract: Contract, issue_date: date, render_pdfs: bool = True, preview: bool = False, started_by: str = ""
) -> Run:
    """Bill this month and the next eleven at today's facts, for a customer who is away (Travnik art. 21)."""
    _latest_or_refuse()
    options = {"review": False, "render_pdfs": render_pdfs, "is_preview": preview, "started_by": started_by}
    last = Month.of(issue_date) + (MONTHS_ON_A_YEARLY_BILL - 1)
    return _start(Run(kind=Run.Kind.YEARLY, month=last.first_day, issue_date=issue_date, **options), [contract])


@transaction.atomic
def discard_run(run: Run) -> None:
    """Forget a run that issued nothing, such as a first run for the wrong month."""
    lock(Lock.RUN_START)
    is_first = months_run().order_by("id").first() == run
    if run.cancellation_id or run.documents.exists() or (is_first and BilledMonth.objects.exists()):
        raise Refused(_("Bills rest on this run, so it stays on record."), code="run_has_bills")
    run.delete()
    forget_figures_of_discarded_runs()


def check_no_cancellation_is_open() -> None:
    if cancellation := RunCancellation.objects.filter(finished_at=None).first():
        message = _("The runs of %s are still being cancelled. Finish that first.")
        raise Refused(message % formatting.month(cancellation.month), code="cancellation_open")


def _latest_or_refuse() -> Month:
    latest = latest_month_run()
    if latest is None:
        raise Refused(
            _("No month has been run yet. Run the first month for everyone before billing one contract."),
            code="no_run_yet",
        )
    return latest


def _start(run: Run, contracts: Collection[Contract]) -> Run:
    Distributor.get()
    check_no_cancellation_is_open()
    check_issue_date(run.issue_date)
    if not run.is_preview:
        check_numbers_are_known()
    _doubt_if_overdue_on_arrival(run.issue_date)
    if not contracts:
        Run.objects.filter(is_preview=True, finished_at__isnull=False).delete()
    run.save()
    points = DeliveryPoint.objects.all()
    if contracts:
        run.contracts.set(contracts)
        points = points.filter(premises__contracts__in=contracts)
    RunChunk.objects.bulk_create(RunChunk(run=run, block=block) for block in blocks_of(points))
    return run


def _doubt_if_overdue_on_arrival(issue_date: date) -> None:
    days_past = (timezone.localdate() - issue_date).days
    if days_past <= 0:
        return
    terms = Coalesce("due_days", "premises__point__tariff__due_days")
    if Contract.objects.alias(days_to_pay=terms).filter(days_to_pay__lt=days_past).exists():
        text = _("Bills dated %s will be overdue on the day they are issued, and interest will run on them.")
        doubt(text % formatting.day(issue_date), code="overdue_on_arrival", field="issue_date")

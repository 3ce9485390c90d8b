"""A server's clock that jumps: the schedule stops, and an administrator says what day it is."""

from datetime import date

from django.db.models import Exists, Max, OuterRef, QuerySet
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.periods import Month
from heatbilling.models import ClockDecision
from invoicing.issuing.issue import lock_number_series
from invoicing.issuing.numbering import last_serial_here
from invoicing.models import Document, NumberSeries, Run
from invoicing.models.runs import ScheduleClock
from invoicing.runs.loading import months_run

# The schedule looks every 15 minutes. A clock that is set to the wrong month is at least 28 days out.
MOST_DAYS_BETWEEN_LOOKS = 27
# At its very first look it has only the last run's date to go by.
MOST_DAYS_SINCE_A_RUN = 92


def schedule_believes(today: date) -> bool:
    """Note the day, unless it lies too far after the last one. The caller holds `Lock.RUN_START`."""
    if clock := ScheduleClock.objects.first():
        known, most = clock.believed, MOST_DAYS_BETWEEN_LOOKS
    else:
        known, most = months_run().aggregate(last=Max("issue_date", default=today))["last"], MOST_DAYS_SINCE_A_RUN
    has_jumped = (today - known).days > most
    _note(believed=known if has_jumped else today, jumped_to=today if has_jumped else None)
    return not has_jumped


def stopped_clock() -> ScheduleClock | None:
    return ScheduleClock.objects.exclude(jumped_to=None).first()


def rightly_dated_documents() -> QuerySet[Document]:
    disowned = ClockDecision.objects.filter(last_document_id__gte=OuterRef("pk"), today__lt=OuterRef("issue_date"))
    return Document.objects.filter(~Exists(disowned))


def months_run_ahead(today: date) -> list[Month]:
    """Those with a run that is dated in the future and not cancelled, the latest first."""
    runs = Run.objects.filter(issue_date__gt=today, is_preview=False, cancellation=None).exclude(kind=Run.Kind.YEARLY)
    return [Month.of(month) for month in runs.order_by("-month").values_list("month", flat=True).distinct()]


def confirm_date(*, stated: date, today: date, reason: str, by: str = "") -> ClockDecision:
    """Let the schedule go on, and let documents be dated today although earlier ones bear later dates."""
    if not reason.strip():
        raise Refused(_("Say what happened. It is kept in the log."), code="reason_missing", field="reason")
    if stated != today:
        message = _("The server's clock says %s. If that is wrong, have it set right first.")
        raise Refused(message % formatting.day(today), code="clock_differs", field="stated")
    with operation_by(by):
        lock(Lock.RUN_START)
        last_date, stopped = lock_number_series().last_date, stopped_clock()
        decision = ClockDecision(today=today, reason=reason.strip(), decided_by=by)
        if last_date and last_date > today:
            decision.instead_of = last_date
            decision.last_document_id = Document.objects.aggregate(last=Max("pk", default=0))["last"]
            decision.save()
            # The wrongly dated documents keep their numbers, and the series goes on after them in their year.
            back_to = rightly_dated_documents().aggregate(last=Max("issue_date"))["last"]
            NumberSeries.objects.update(last_date=back_to, last_serial=last_serial_here(back_to.year) if back_to else 0)
        elif stopped:
            decision.instead_of = stopped.believed
            decision.save()
        else:
            message = _("The schedule has not stopped, and no document is dated in the future.")
            raise Refused(message, code="clock_in_order")
        _note(believed=today, jumped_to=None)
    return decision


def _note(*, believed: date, jumped_to: date | None) -> None:
    ScheduleClock.objects.update_or_create(defaults={"believed": believed, "jumped_to": jumped_to})

"""Going on after numbers that are not here: the previous system's, or those that went out after a restored backup."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date

from django.db.models.functions import Length
from django.utils.translation import gettext as _

from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.models import ClockDecision, PendingRestore
from invoicing.documents.references import document_number
from invoicing.models import Document, NumberSeries
from invoicing.models.documents import NumberSkip

# A payment reference has room for eight digits after the year.
MOST_SERIAL = 9_999_999
USUAL_SKIP = 500_000

_may_overrule: ContextVar[bool] = ContextVar("may_overrule_restore", default=False)


@contextmanager
def overruling_restore() -> Iterator[None]:
    """For `bill` and `correct`, which scripts run after a restore. They only warn."""
    token = _may_overrule.set(True)
    try:
        yield
    finally:
        _may_overrule.reset(token)


def unknown_numbers_text() -> str:
    return _(
        "A backup was restored, and no one has said yet which numbers went out after it was made. "
        "Give the last one under Numbering, or confirm that none did."
    )


def check_numbers_are_known() -> None:
    if not _may_overrule.get() and PendingRestore.objects.exists():
        raise Refused(unknown_numbers_text(), code="numbers_unknown")


def last_serial_here(year: int) -> int:
    numbers = Document.objects.filter(number__startswith=f"{year}-").order_by(Length("number").desc(), "-number")
    last = numbers.values_list("number", flat=True).first()
    return int(last.partition("-")[2]) if last else 0


def last_serial_used(series: NumberSeries, year: int) -> int:
    """Here or elsewhere. A year that the counter has not reached may hold documents from a clock that ran ahead."""
    ran_ahead = ClockDecision.objects.filter(last_document_id__gt=0).exists()
    if series.last_date and series.last_date.year == year:
        here = series.last_serial
    else:
        here = last_serial_here(year) if ran_ahead else 0
    skip = NumberSkip.objects.first()
    return max(here, skip.last_serial) if skip and skip.year == year else here


def next_number(*, today: date) -> str:
    return document_number(today.year, last_serial_used(NumberSeries.objects.first() or NumberSeries(), today.year) + 1)


def check_year_is_open(issue_date: date) -> None:
    """Nobody has said where an earlier year's numbers ended, so any of them may have been used."""
    if skip := NumberSkip.objects.filter(pk__in=NumberSkip.objects.values("pk")[:1], year__gt=issue_date.year).first():
        message = _("The numbering goes on after %s, so nothing can be dated in an earlier year.")
        raise Refused(message % skip, code="before_last_document", field="issue_date")


def continue_numbering(*, last_number: str, today: date, by: str = "") -> NumberSkip:
    """The next document follows this number. A mistyped one can be entered again until a document has followed it."""
    year, serial = _parse(last_number, today)
    with operation_by(by):
        lock(Lock.NUMBER_SERIES)
        series = NumberSeries.objects.first() or NumberSeries()
        counted_year = series.last_date.year if series.last_date else year
        here = last_serial_here(max(year, counted_year))
        if (year, serial) < (max(year, counted_year), here):
            message = _("Document %s is issued here already, so the last number cannot be an earlier one.")
            last = document_number(max(year, counted_year), here)
            raise Refused(message % last, code="number_already_passed", field="last_number")
        earlier = NumberSkip.objects.first()
        if earlier and (year, serial) < (earlier.year, earlier.last_serial):
            text = _("%s was entered before. If that was right, the numbers up to it will be used twice.")
            doubt(text % earlier, code="lower_than_before", field="last_number")
        if serial - here > USUAL_SKIP:
            doubt(_("This skips %s numbers.") % (serial - here), code="large_skip", field="last_number")
        if year < today.year:
            text = _("This number is from an earlier year. This year's documents begin with %s.")
            doubt(text % document_number(today.year, 1), code="earlier_year", field="last_number")
        return _record(year, here, serial, today=today, by=by)


def confirm_none_went_out(*, today: date, by: str = "") -> NumberSkip:
    with operation_by(by):
        lock(Lock.NUMBER_SERIES)
        if not PendingRestore.objects.exists():
            raise Refused(_("No restore waits for an answer."), code="no_restore_waits")
        series = NumberSeries.objects.first() or NumberSeries()
        earlier = NumberSkip.objects.first()
        # With nothing on record, last year's stands for "no limit": a first run may well be dated then.
        years = [*([series.last_date.year] if series.last_date else []), *([earlier.year] if earlier else [])]
        year = max(years, default=today.year - 1)
        return _record(year, last_serial_here(year), last_serial_used(series, year), today=today, by=by)


def _record(year: int, here: int, serial: int, *, today: date, by: str) -> NumberSkip:
    restores, _by_model = PendingRestore.objects.all().delete()
    return NumberSkip.objects.create(
        year=year, after_serial=here, last_serial=serial, after_restore=bool(restores), entered_by=by, entered_on=today
    )


def _parse(text: str, today: date) -> tuple[int, int]:
    match = re.fullmatch(r"(?:(2\d{3})-)?(\d{1,12})", text.strip(), flags=re.ASCII)
    if match is None or int(match[2]) > MOST_SERIAL:
        message = _("Write the number as %s: the year, a hyphen, and at most seven digits.")
        raise Refused(message % document_number(today.year, 4711), code="invalid_number", field="last_number")
    year = int(match[1] or today.year)
    if year > today.year:
        raise Refused(_("The year %s has not begun.") % year, code="future_date", field="last_number")
    return year, int(match[2])

"""Dates and months as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core.periods import DAY
from heatbilling.tables.reports import Unreadable
from heatbilling.tables.vocabulary import MONTH_NUMBERS, fold

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
YEARS = range(1900, 2200)
LONGEST = 60
MIDNIGHT = time()

# Spreadsheets count days from here. Only 1954 to 2119 are taken, so that a year or a quantity is not read as a date.
_EPOCH = datetime.combine(date(1899, 12, 30), MIDNIGHT)
_SERIALS = range(20_000, 80_000)
SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_TIME = re.compile(
    r"(?:T|,? )(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?$",
    re.ASCII | re.IGNORECASE,
)
_WORD = r"(?P<m>[^\W\d_]{3,10})"
_CERTAIN = [
    re.compile(shape)
    for shape in (
        r"(?P<y>\d{4})([-/.])(?P<m>\d\d?)\2(?P<d>\d\d?)\.?",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<d>\d\d?) ?\. ?(?P<m>\d\d?) ?\. ?(?P<y>\d{4}|\d\d)\.?",
        rf"(?P<d>\d\d?)\.?[ -]?{_WORD}\.?[ -]?(?P<y>\d{{4}}|\d\d)\.?",
        rf"{_WORD}\.? (?P<d>\d\d?),? (?P<y>\d{{4}})",
    )
]
_EITHER_ORDER = re.compile(r"(\d\d?)/(\d\d?)/(\d{4}|\d\d)|(\d\d?)-(\d\d?)-(\d{4})")
_MONTHS = [
    re.compile(shape)
    for shape in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)",
        r"(?P<m>\d\d?)[-/.] ?(?P<y>\d{4})\.?",
        rf"{_WORD}\.?[ -]?(?P<y>\d{{4}})\.?",
        # As Excel saves a month: `Jan-26`, `jan.26`.
        rf"{_WORD}[.-](?P<y>\d\d)",
    )
]
_ENDLESS = re.compile(r"(?:9999-12-31|31[./] ?12[./] ?9999\.?|12/31/9999)(?:[ T][\d:.]+)?")


class Moment(NamedTuple):
    """A local day, and the time at which a register was read if that is known."""

    day: date
    at: datetime | None = None


def closing(at: datetime) -> Moment:
    """The local day of a meter system's stamp. Midnight closes the day before."""
    local = timezone.localtime(at, timezone.get_default_timezone()) if at.tzinfo else as_local(at)
    return Moment(local.date() - DAY if local.time() == MIDNIGHT else local.date(), local)


def as_local(at: datetime) -> datetime:
    zone = timezone.get_default_timezone()
    return at.astimezone(zone) if at.tzinfo else at.replace(tzinfo=zone)


def meanings(text: str) -> dict[str, datetime]:
    """The date and time under each order of day and month with which the text can be read."""
    if len(text) > LONGEST:
        return {}
    text = " ".join(text.split())
    if SERIAL.fullmatch(text):
        found = from_serial(float(text.replace(",", ".")))
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST), found) if found else {}
    clock = _TIME.search(text)
    stamps = {}
    for order, (year, month, day) in _parts(text[: clock.start()] if clock else text).items():
        with suppress(ValueError):
            stamps[order] = _at(_date(year, month, day), clock)
    return stamps


def _parts(text: str) -> dict[str, tuple[str, str, str]]:
    for shape in _CERTAIN:
        if match := shape.fullmatch(text):
            return dict.fromkeys((DAY_FIRST, MONTH_FIRST), (match["y"], match["m"], match["d"]))
    if match := _EITHER_ORDER.fullmatch(text):
        first, second, year = filter(None, match.groups())
        return {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
    return {}


def _date(year: str, month: str, day: str) -> date:
    full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    if full_year not in YEARS:
        raise ValueError(year)
    return date(full_year, int(month) if month.isdigit() else MONTH_NUMBERS.get(fold(month), 0), int(day))


def _at(day: date, clock: re.Match[str] | None) -> datetime:
    if clock is None:
        return datetime.combine(day, MIDNIGHT)
    hour, rest = int(clock["hour"]), f"{clock['minute']}:{clock['second'] or '00'}"
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"].upper() == "PM" else 0)
    if (hour, rest) == (24, "00:00"):
        hour, rest = 23, "59:59"
    zone = (clock["zone"] or "").upper().replace("UTC", "Z")
    return datetime.fromisoformat(f"{day}T{hour:02}:{rest}{zone}")


def from_serial(days: float) -> datetime | None:
    if not _SERIALS.start <= days < _SERIALS.stop:
        return None
    return _EPOCH + timedelta(seconds=round(days * 86_400))


def is_endless(cell: object) -> bool:
    """Older systems write the calendar's last day for “no end”."""
    return bool(_ENDLESS.fullmatch(str(cell)))


def orders_shown(texts: Iterable[str]) -> set[str]:
    """The orders of those dates that can be read in one way only."""
    return {order for text in set(texts) if len(found := meanings(text)) == 1 for order in found}


def month_named(text: str) -> date | None:
    """The first day of a month that is written without a day."""
    for shape in _MONTHS:
        if match := shape.fullmatch(" ".join(text[:LONGEST].split())):
            with suppress(ValueError):
                return _date(match["y"], match["m"], "1")
    return None


def not_a_date(text: object) -> Unreadable:
    return Unreadable(_("“%s” is not a date. Write it as 31. 1. 2026 or 2026-01-31.") % str(text)[:LONGEST])


def ambiguous(text: str, found: dict[str, datetime]) -> Unreadable:
    message = _(
        "“%(text)s” can be %(one)s or %(other)s, and nothing else in the file settles it. "
        "Say whether the day or the month comes first."
    )
    one, other = (stamp.date().isoformat() for stamp in found.values())
    return Unreadable(message % {"text": text, "one": one, "other": other}, option="date_order")

"""What the readers of all meter systems give, and the rules for their dates."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from enum import Enum, auto
from typing import Any, NamedTuple

from heatbilling.core.periods import DAY
from heatbilling.tables import numbers
from heatbilling.tables.dates import MIDNIGHT, Moment, as_local, meanings
from metering.feeds.statuses import ALL_WELL, Status

# Meters without a clock, or without a billing date yet, report placeholders before these years or after them.
PLAUSIBLE_YEARS = range(2001, 2100)
# Gateways poll their meters one after another, so the midnight round lasts up to and including 00:15.
END_OF_MIDNIGHT_ROUND = time(0, 16)

_LOG_STAMP = re.compile(r"(\d{4}-\d\d-\d\d)[_ T](\d\d:\d\d(?::\d\d)?)(?:[.,]\d+)?(Z|[+-]\d\d:?\d\d)?", re.ASCII)


class Quantity(Enum):
    # Heat, except on a meter that measures cooling only.
    ENERGY = auto()
    COOLING = auto()
    VOLUME = auto()
    # What a heat cost allocator counts.
    UNITS = auto()


class Register(NamedTuple):
    quantity: Quantity
    # None where the meter sent something that is not a number.
    value: Decimal | None
    unit: str
    # None for the present value.
    billing_date: date | None = None
    # An allocator's total for its year, after which it starts again from zero. Some send it without a date.
    ends_year: bool = False


@dataclass(frozen=True, slots=True)
class Telegram:
    """What one meter said at one time, or why a record cannot be used."""

    row: int
    meter: str = ""
    moment: Moment | None = None
    registers: Sequence[Register] = ()
    medium: str = ""
    problem: str = ""
    status: Status = ALL_WELL

    @property
    def is_cooling_only(self) -> bool:
        return "cooling" in self.medium.lower() and "heat" not in self.medium.lower()

    @property
    def is_from_allocator(self) -> bool:
        return "allocat" in self.medium.lower() or {entry.quantity for entry in self.registers} == {Quantity.UNITS}


def _stamp(text: Any) -> datetime | None:
    if not isinstance(text, str):
        return None
    try:
        stamps = {datetime.fromisoformat(text)}
    except ValueError:
        # A script that passed the telegram on may have written its dates in a local form.
        stamps = set(meanings(text).values())
    return stamp if len(stamps) == 1 and (stamp := stamps.pop()).year in PLAUSIBLE_YEARS else None


def moment_of(text: Any) -> Moment | None:
    """From a stamp, which is local time unless it says otherwise. A date alone is that day."""
    if (stamp := _stamp(text)) is None:
        return None
    if ":" not in text:
        return Moment(stamp.date(), as_local(datetime.combine(stamp, MIDNIGHT)))
    local = as_local(stamp)
    return Moment(local.date() - DAY if local.time() < END_OF_MIDNIGHT_ROUND else local.date(), local)


def logged_moment(text: str) -> Moment | None:
    """From the last stamp in what a log has before a telegram."""
    stamps = _LOG_STAMP.findall(text)
    return moment_of("{}T{}{}".format(*stamps[-1])) if stamps else None


def billing_date_of(text: Any) -> date | None:
    """The day that a value from a meter's memory closes. Many meters date a month's closing value the next 1st."""
    if (stamp := _stamp(text)) is None:
        return None
    return stamp.date() - DAY if stamp.day == 1 and stamp.time() < END_OF_MIDNIGHT_ROUND else stamp.date()


def with_dates(stored: Mapping[str, Iterable[Register]], times: Mapping[str, str]) -> list[Register]:
    """From M-Bus records by storage number: 0 is the present, and an allocator keeps its year's total in 1."""
    registers = list(stored.get("0", ()))
    for storage, found in stored.items():
        day = billing_date_of(times.get(storage))
        for register in found if storage != "0" else ():
            ends_year = register.quantity == Quantity.UNITS and storage == "1"
            if day or ends_year:
                registers.append(register._replace(billing_date=day, ends_year=ends_year))
    return registers


def number_of(text: str) -> Decimal | None:
    """Machines write no thousands separators, so a comma or a point is the decimal mark."""
    return numbers.meanings(text.strip().replace(",", ".")).get(numbers.POINT)

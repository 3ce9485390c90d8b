from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import Enum, auto
from typing import Any, NamedTuple

from heatbilling.tables import numbers
from heatbilling.tables.dates import MIDNIGHT, Moment, as_local, closing

# Meters without a clock, or without a billing date yet, report placeholders before these years or after them.
PLAUSIBLE_YEARS = range(2001, 2100)


class Quantity(Enum):
    # Heat, except on a meter that measures cooling only.
    ENERGY = auto()
    COOLING = auto()
    VOLUME = auto()


class Register(NamedTuple):
    quantity: Quantity
    # None where the meter sent something that is not a number.
    value: Decimal | None
    unit: str
    # None for the present value.
    billing_date: date | None = None


@dataclass(frozen=True, slots=True)
class Telegram:
    """What one meter said at one time, or why a record cannot be used."""

    row: int
    meter: str = ""
    moment: Moment | None = None
    registers: Sequence[Register] = ()
    medium: str = ""
    problem: str = ""

    @property
    def is_cooling_only(self) -> bool:
        return "cooling" in self.medium.lower() and "heat" not in self.medium.lower()


def _stamp(text: Any) -> datetime | None:
    with suppress(ValueError, TypeError):
        stamp = datetime.fromisoformat(text)
        return stamp if stamp.year in PLAUSIBLE_YEARS else None
    return None


def moment_of(text: Any) -> Moment | None:
    """From an ISO stamp, which is local time unless it says otherwise. A date alone is that day."""
    if (stamp := _stamp(text)) is None:
        return None
    return closing(stamp) if ":" in text else Moment(stamp.date(), as_local(datetime.combine(stamp, MIDNIGHT)))


def billing_date_of(text: Any) -> date | None:
    return stamp.date() if (stamp := _stamp(text)) else None


def number_of(text: str) -> Decimal | None:
    """Machines write no thousands separators, so a comma or a point is the decimal mark."""
    return numbers.meanings(text.strip().replace(",", ".")).get(numbers.POINT)

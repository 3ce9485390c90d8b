"""A meter as the calculation sees it. No Django and no I/O."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

from tariffs.rules import Factors

# Registers are whole millionths of the meter's unit: exact, and quick over years of readings.
MILLION = 1_000_000

_KWH_PER_UNIT = {"kWh": Fraction(1), "MWh": Fraction(1000), "GJ": Fraction(10_000, 36), "MJ": Fraction(10, 36)}


@dataclass(frozen=True, slots=True, kw_only=True)
class MeterFacts:
    id: int
    code: str
    kind: str
    unit: str
    installed: date
    removed: date | None = None
    size: str = ""
    digits: int | None = None
    factor: Decimal = Decimal(1)
    # Set for a flat's sub-meter.
    premises_id: int | None = None
    # The readings in date order, and staff's decision on those that have one.
    days: Sequence[date] = ()
    registers: Sequence[int] = ()
    decisions: Mapping[date, str] = field(default_factory=dict)
    # Each fault's last good day and day of repair, in date order.
    faults: Sequence[tuple[date, date | None]] = ()

    def in_place(self, first: date, last: date) -> bool:
        """On any of these days."""
        return self.installed <= last and (self.removed is None or self.removed >= first)

    def kwh_per_unit(self, factors: Factors) -> Fraction:
        return _kwh_per_unit(self.unit, self.factor, factors.gas if self.kind == "gas" else factors.hot_water)


@cache
def _kwh_per_unit(unit: str, factor: Decimal, per_cubic_metre: Decimal) -> Fraction:
    return _KWH_PER_UNIT.get(unit, Fraction(per_cubic_metre)) * Fraction(factor)

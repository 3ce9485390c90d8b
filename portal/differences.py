"""Why one bill differs from another, in parts that add up to the cent. It knows nothing of Django."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from heatbilling.core.money import ZERO, cents
from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine, net_of, total_of
from tariffs.units import DIMENSION_OF_BASE, PRICE_UNITS, PriceUnit

USED = {"energy", "levy"}
FIXED = set(DIMENSION_OF_BASE) - {"energy", "service"}


class Cause(StrEnum):
    CONSUMPTION = "consumption"
    PRICE = "price"
    DAYS = "days"
    # What a fixed charge is based on: power, area, meters or the share of a building.
    BASIS = "basis"
    REDUCTIONS = "reductions"
    CORRECTIONS = "corrections"
    OTHER = "other"
    VAT = "vat"


@dataclass(frozen=True)
class Bill:
    month: Month
    lines: list[DraftLine]

    def kind_of(self, line: DraftLine) -> Cause | None:
        """The cause that takes a line whole, or None for the month's own charges, which are compared."""
        base = line.workings.get("base")
        if base not in USED | FIXED | {"service", "reduction"}:
            return Cause.OTHER
        if line.month != self.month or line.reverses_id or line.concerns_id:
            return Cause.CORRECTIONS
        return {"service": Cause.OTHER, "reduction": Cause.REDUCTIONS}.get(base)

    @property
    def own_lines(self) -> list[DraftLine]:
        return [line for line in self.lines if self.kind_of(line) is None]

    @property
    def kwh(self) -> int:
        return sum(line.kwh for line in self.own_lines)


def split_difference(*, earlier: Bill, later: Bill) -> dict[Cause, Decimal]:
    """The change in the total by cause. All parts but the last are without VAT."""
    parts = dict.fromkeys(Cause, ZERO)
    charges: dict[str, tuple[list[DraftLine], list[DraftLine]]] = defaultdict(lambda: ([], []))
    for side, (bill, sign) in enumerate([(earlier, -1), (later, 1)]):
        parts[Cause.VAT] += sign * (total_of(bill.lines) - net_of(bill.lines))
        for line in bill.lines:
            if cause := bill.kind_of(line):
                parts[cause] += sign * line.net
            else:
                charges[line.charge][side].append(line)
    for old, new in charges.values():
        for cause, amount in _split_charge(old, new, both_used_energy=bool(earlier.kwh and later.kwh)).items():
            parts[cause] += amount
    return parts


def _split_charge(old: list[DraftLine], new: list[DraftLine], *, both_used_energy: bool) -> dict[Cause, Decimal]:
    change = net_of(new) - net_of(old)
    base = (old + new)[0].workings["base"]
    measures = {_unit(line).measure for line in old + new}
    is_mixed, is_daily = len(measures) > 1, all(daily for _dimension, daily in measures)
    old_quantity, new_quantity = (sum(_quantity(line, is_mixed=is_mixed) for line in lines) for lines in (old, new))
    if not (old_quantity and new_quantity):
        if base == "levy" and both_used_energy:
            return {Cause.PRICE: change}
        if (old + new)[0].workings.get("heating_days"):
            return {Cause.DAYS: change}
        return {Cause.CONSUMPTION if base in USED else Cause.BASIS: change}

    old_price = _exact_net(old) / old_quantity
    exact = {Cause.PRICE: _exact_net(new) - new_quantity * old_price}
    if base in USED:
        exact[Cause.CONSUMPTION] = (new_quantity - old_quantity) * old_price
    else:
        with_new_days = old_quantity * _part_of_month(new) / _part_of_month(old)
        if is_daily:
            with_new_days *= Fraction(new[0].month.days, old[0].month.days)
        exact[Cause.DAYS] = (with_new_days - old_quantity) * old_price
        exact[Cause.BASIS] = (new_quantity - with_new_days) * old_price
    rounded = {cause: cents(amount) for cause, amount in exact.items()}
    # The largest cause takes the rounding, so that a cause that did not change never shows a stray cent.
    rounded[max(exact, key=lambda cause: abs(exact[cause]))] += change - sum(rounded.values())
    return rounded


def _unit(line: DraftLine) -> PriceUnit:
    return PRICE_UNITS.get(line.unit) or PriceUnit(line.unit, 1)


def _quantity(line: DraftLine, *, is_mixed: bool) -> Fraction:
    """In base units, because a price list may change from MWh to kWh.

    Where m³ meet kWh, or days meet months, all are counted in the latter.
    """
    unit = _unit(line)
    if is_mixed and "volumes" in line.workings:
        return Fraction(sum(volume["kwh"] for volume in line.workings["volumes"]))
    return Fraction(line.quantity) * unit.size / (line.month.days if is_mixed and unit.daily else 1)


def _exact_net(lines: Sequence[DraftLine]) -> Fraction:
    return sum((Fraction(line.quantity) * Fraction(line.price) for line in lines), Fraction())


def _part_of_month(lines: Sequence[DraftLine]) -> Fraction:
    days = {
        day
        for line in lines
        for part in line.workings.get("parts", [])
        for day in range(date.fromisoformat(part["first_day"]).day, date.fromisoformat(part["last_day"]).day + 1)
    }
    return Fraction(len(days), lines[0].month.days) if days else Fraction(1)

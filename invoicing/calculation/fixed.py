"""Fixed charges: a base that accrues day by day, whatever is used."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

from heatbilling.core.holding import Held
from heatbilling.core.money import plain
from heatbilling.core.periods import DAY, count_days
from invoicing.calculation.lines import DraftLine
from invoicing.calculation.pricing import note_share, priced_line
from invoicing.calculation.segments import ContractMonth, Segment, price_part
from invoicing.calculation.workings import Part, Workings
from metering.facts import MeterFacts
from tariffs.rules import ChargeRule, UnitPrice
from tariffs.units import DIMENSION_OF_BASE, PRICE_UNITS

ONE = Decimal(1)
# These belong to the whole delivery point, and each premises pays its `fixed` share of them.
SHARED_BASES = ("billing_power", "daily_capacity", "point", "meter")


@dataclass(slots=True)
class _Accrual:
    """The days at one price. Each sum is of base x days."""

    price: UnitPrice
    # That of its last day.
    group: str = ""
    shared: Decimal = Decimal(0)
    own: Decimal = Decimal(0)
    parts: list[Part] = field(default_factory=list)


def fixed_lines(billed: ContractMonth, charge: ChargeRule) -> list[DraftLine]:
    return [_line(billed, charge, accrual) for accrual in _accruals(billed, charge)]


def fixed_amount(billed: ContractMonth, charge: ChargeRule) -> Fraction:
    """Unrounded."""
    accruals = _accruals(billed, charge)
    return sum((_base_units(billed, accrual) * accrual.price.per_base_unit for accrual in accruals), Fraction(0))


def _accruals(billed: ContractMonth, charge: ChargeRule) -> list[_Accrual]:
    accruals: dict[object, _Accrual] = {}
    for segment, meter in _spans(billed, charge):
        price = billed.price(charge, segment, meter.size if meter else "")
        if price is None or not price.amount:
            continue
        base = _base(billed, charge, segment)
        part = price_part(price, segment.first, segment.last)
        if segment.premises.boiler and charge.boiler_addition:
            base += charge.boiler_addition
            part["boiler"] = plain(charge.boiler_addition)
        if charge.minimum and base < charge.minimum:
            part["raised_from"], base = plain(base), charge.minimum
        part["base"] = plain(base)
        if meter:
            part["meter"], part["size"] = meter.code, meter.size
            if meter.premises_id:
                part["own"] = True
        accrual = accruals.setdefault(price.rate, _Accrual(price))
        accrual.group = segment.group
        accrual.parts.append(part)
        if charge.base in SHARED_BASES and not (meter and meter.premises_id):
            accrual.shared += base * count_days(segment.first, segment.last)
        else:
            accrual.own += base * count_days(segment.first, segment.last)
    return list(accruals.values())


def _spans(billed: ContractMonth, charge: ChargeRule) -> Iterator[tuple[Segment, MeterFacts | None]]:
    for segment in billed.segments_of(charge):
        if charge.base != "meter":
            yield segment, None
            continue
        for meter in billed.site.facts.meters:
            if meter.size and meter.premises_id in (None, billed.contract.premises.id):
                # The day of an exchange is paid for the new meter only.
                first = max(segment.first, meter.installed)
                last = min(segment.last, meter.removed - DAY) if meter.removed else segment.last
                if (first, last) == (segment.first, segment.last):
                    yield segment, meter
                elif first <= last:
                    yield replace(segment, first=first, last=last), meter


def _base(billed: ContractMonth, charge: ChargeRule, segment: Segment) -> Decimal:
    match charge.base:
        case "billing_power":
            base = segment.point.billing_kw
        case "daily_capacity":
            base = segment.point.daily_kwh
        case "installed_power":
            base = segment.premises.installed_kw
        case "area":
            base = segment.premises.area_m2
        case "volume":
            base = segment.premises.volume_m3
        case _:
            base = ONE
    if base is None:
        place = {"point": billed.site.point.code, "premises": billed.contract.premises.code}
        raise Held(f"no_{charge.base}", charge=charge.code, day=segment.first, **place)
    return base


def _line(billed: ContractMonth, charge: ChargeRule, accrual: _Accrual) -> DraftLine:
    month, premises_id = billed.month, billed.contract.premises.id
    workings: Workings = {
        "base": charge.base,
        "group": accrual.group,
        "base_unit": DIMENSION_OF_BASE[charge.base],
        "days_in_month": month.days,
        "parts": accrual.parts,
    }
    if charge.condition == "heating":
        workings["heating_days"] = True
    if accrual.shared:
        note_share(workings, billed.site.shares("fixed", month), premises_id)
    return priced_line(billed, charge, accrual.price, base_units=_base_units(billed, accrual), workings=workings)


def _base_units(billed: ContractMonth, accrual: _Accrual) -> Fraction:
    """The base times its months, or times its days where the price is daily."""
    base_days: Decimal | Fraction = accrual.own + accrual.shared
    if accrual.shared and (shares := billed.site.shares("fixed", billed.month)).rule:
        base_days = Fraction(accrual.own) + Fraction(accrual.shared) * shares.of[billed.contract.premises.id]
    numerator, denominator = base_days.as_integer_ratio()
    return Fraction(numerator, denominator * (1 if PRICE_UNITS[accrual.price.unit].daily else billed.month.days))

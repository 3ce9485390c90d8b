"""Energy charges and levies: each day's kWh at that day's price."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from heatbilling.core.money import plain, round_to
from heatbilling.core.periods import DAY
from invoicing.calculation.lines import DraftLine
from invoicing.calculation.pricing import note_share, priced_line
from invoicing.calculation.segments import ContractMonth, Segment, price_part
from invoicing.calculation.site import Split
from invoicing.calculation.workings import EstimateNote, MeterSpan, Workings
from metering.estimates import Value
from metering.facts import MILLION
from metering.states import MeterStates
from metering.stretches import Stretch, stretches_of
from tariffs.rules import ChargeRule, UnitPrice
from tariffs.units import HOT_WATER_VOLUME, PRICE_UNITS


@dataclass(slots=True)
class _Accrual:
    """The days at one price."""

    price: UnitPrice
    segments: list[tuple[Segment, UnitPrice]] = field(default_factory=list)


# A kind of energy, and the first day of a segment.
Sold = set[tuple[str, date]]


def energy_lines(billed: ContractMonth, charge: ChargeRule, *, sold: Sold) -> list[DraftLine]:
    """`sold` gathers what lines have sold, so that a levy or subsidy on it counts no kWh twice."""
    site, month, segments = billed.site, billed.month, billed.segments_of(charge)
    splits = {kind: split for kind in charge.kinds if segments and (split := site.split(kind, month))}
    if not splits:
        return []
    accruals: dict[object, _Accrual] = {}
    for segment in segments:
        if price := billed.price(charge, segment):
            accruals.setdefault(price.rate, _Accrual(price)).segments.append((segment, price))
    lines = (_line(billed, charge, accrual, splits, sold) for accrual in accruals.values())
    return [line for line in lines if line.net or "meters" in line.workings]


def energy_amount(billed: ContractMonth, charge: ChargeRule) -> Fraction:
    """Unrounded."""
    amount = Fraction(0)
    for segment in billed.segments_of(charge):
        if price := billed.price(charge, segment):
            if _is_by_volume(price):
                amount += _cubic_metres(_kwh_by_factor(billed, charge, [segment])) * price.per_base_unit
            else:
                amount += _quantities(billed, charge, [segment], charge.kinds, set())[0] * price.per_base_unit
    return amount


def _is_by_volume(price: UnitPrice) -> bool:
    return PRICE_UNITS[price.unit].dimension == HOT_WATER_VOLUME


def _kwh_by_factor(billed: ContractMonth, charge: ChargeRule, segments: list[Segment]) -> Counter[Decimal]:
    """Hot water's kWh, by what a m³ counted for on their day."""
    factors = billed.tariff.factors
    used: Counter[Decimal] = Counter()
    for segment in segments:
        for piece in segment.cut(factors.starts):
            used[factors.at(piece.first).hot_water] += _quantities(billed, charge, [piece], charge.kinds, set())[0]
    return used


def _cubic_metres(kwh_by_factor: Counter[Decimal]) -> Fraction:
    return sum((kwh / Fraction(factor) for factor, kwh in kwh_by_factor.items()), Fraction(0))


def _runs(segments: Iterable[Segment]) -> list[tuple[date, date]]:
    """Their days as unbroken runs."""
    runs: list[tuple[date, date]] = []
    for segment in segments:
        first = runs.pop()[0] if runs and runs[-1][1] + DAY == segment.first else segment.first
        runs.append((first, segment.last))
    return runs


def _quantities(
    billed: ContractMonth, charge: ChargeRule, segments: list[Segment], kinds: Iterable[str], sold: Sold
) -> tuple[int, dict[str, int]]:
    """The kWh to price, and by kind those of them that this line is the first to sell."""
    site, premises_id = billed.site, billed.contract.premises.id
    priced, selling = 0, {}
    for kind in kinds:
        counted = [each for each in segments if kind in billed.tariff.billed_kinds(each.first, each.first)]
        kwh = sum(site.used(kind, premises_id, *run) for run in _runs(counted))
        priced += kwh
        if not charge.is_levy and (unsold := [each for each in counted if (kind, each.first) not in sold]):
            sold.update((kind, each.first) for each in unsold)
            is_whole = len(unsold) == len(counted)
            selling[kind] = kwh if is_whole else sum(site.used(kind, premises_id, *run) for run in _runs(unsold))
    return priced, selling


def _line(
    billed: ContractMonth, charge: ChargeRule, accrual: _Accrual, splits: dict[str, Split], sold: Sold
) -> DraftLine:
    site, month, premises_id = billed.site, billed.month, billed.contract.premises.id
    segments = [segment for segment, _ in accrual.segments]
    runs = _runs(segments)
    priced, selling = _quantities(billed, charge, segments, splits, sold)
    workings: Workings = {
        "base": "levy" if charge.is_levy else "energy",
        "group": segments[-1].group,
        "parts": [price_part(price, segment.first, segment.last) for segment, price in accrual.segments],
    }
    if selling:
        if season := segments[0].season:
            workings["season"] = season
        workings["meters"] = [span for kind in selling for span in _meter_spans(billed, kind, runs, splits[kind])]
        if (shares := splits[next(iter(selling))].shares).rule:
            note_share(workings, shares, premises_id)
            workings["point_kwh"] = sum(splits[kind].total for kind in selling)
            if shares.rule in ("allocators", "occupants", "area") and (off := site.days_off(premises_id, month)):
                workings["disconnected_days"] = len(off)
    estimates = [
        _estimate_note(states, stretch)
        for kind, split in splits.items()
        for states in _meters_behind(billed, kind, split)
        for run in _measured_days(billed, kind, runs, split)
        if states.meter.in_place(*run)
        for stretch in stretches_of(states, *run)
        if stretch.method
    ]
    if estimates:
        workings["estimates"] = estimates if selling else []
    base_units: int | Fraction = priced
    if _is_by_volume(accrual.price):
        used = _kwh_by_factor(billed, charge, segments)
        workings["volumes"] = [{"kwh": kwh, "kwh_per_m3": plain(factor)} for factor, kwh in used.items()]
        base_units = _cubic_metres(used)
    return priced_line(
        billed,
        charge,
        accrual.price,
        base_units=base_units,
        workings=workings,
        kwh=sum(selling.values()),
        estimated=bool(estimates),
    )


def _meters_behind(billed: ContractMonth, kind: str, split: Split) -> list[MeterStates]:
    """The point's meters, and the flat's own where they give its share."""
    usage, month = billed.site.usage, billed.month
    meters = usage.meters_of(kind, month)
    if split.shares.rule != "sub_meters":
        return meters
    own = (meter for meter in usage.meters if meter.premises_id == billed.contract.premises.id and meter.kind == kind)
    return meters + [
        usage.states(meter)
        for meter in own
        if usage.first_day_without([meter], month.first_day, month.last_day) is None
    ]


def _measured_days(
    billed: ContractMonth, kind: str, runs: list[tuple[date, date]], split: Split
) -> list[tuple[date, date]]:
    """A building's meters count for the whole month, since that is what its shares divide."""
    month = billed.month
    days = [(month.first_day, month.last_day)] if split.shares.rule else runs
    return [counted for run in days for counted in billed.site.usage.counted_days(kind, *run)]


def _meter_spans(billed: ContractMonth, kind: str, runs: list[tuple[date, date]], split: Split) -> list[MeterSpan]:
    return [
        _meter_span(states, stretch)
        for run in _measured_days(billed, kind, runs, split)
        for states in billed.site.usage.meters_of(kind, billed.month)
        if states.meter.in_place(*run)
        for stretch in stretches_of(states, *run)
    ]


def _estimate_note(states: MeterStates, stretch: Stretch) -> EstimateNote:
    opening, closing = stretch.opening, stretch.closing
    return {
        "meter": states.meter.code,
        "first_day": (opening.day + DAY).isoformat(),
        "last_day": closing.day.isoformat(),
        "method": stretch.method,
        "faulty": stretch.faulty,
    }


def _meter_span(states: MeterStates, stretch: Stretch) -> MeterSpan:
    meter, opening, closing = states.meter, stretch.opening, stretch.closing
    if stretch.faulty:
        # What the meter showed at its repair says nothing of what was used while it was faulty.
        to_value, to_estimated = states.register(opening) + closing.value - opening.value, True
    else:
        to_value, to_estimated = states.register(closing), closing.register is None
    span: MeterSpan = {
        "meter": meter.code,
        "kind": meter.kind,
        "unit": meter.unit,
        "from_date": opening.day.isoformat(),
        "from_value": _shown(states.register(opening), meter.unit, estimated=opening.register is None),
        "from_estimated": opening.register is None,
        "to_date": closing.day.isoformat(),
        "to_value": _shown(to_value, meter.unit, estimated=to_estimated),
        "to_estimated": to_estimated,
        "kwh": states.kwh(stretch.first, stretch.last),
    }
    if meter.unit == "m3" or meter.factor != 1:
        span["kwh_per_unit"] = plain(round_to(states.kwh_per_unit(stretch.last), 6))
    return span


def _shown(register: Value, unit: str, *, estimated: bool) -> str:
    places = 6 if not estimated else 0 if unit in ("kWh", "MJ") else 3
    return plain(round_to(Fraction(register, MILLION), places))

"""How a shared delivery point's month is divided among its premises."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from customers.facts import KeyFacts, PointFacts, PremisesFacts, PremisesValues
from heatbilling.core.holding import Held
from heatbilling.core.periods import DAY, Month, count_days
from invoicing.calculation.facts import Allocators
from invoicing.calculation.workings import ShareRule
from metering.usage import PointUsage

KEY_TOLERANCE = Decimal("0.1")
NOTHING = Fraction(0)

Weights = dict[int, Fraction]


class KeyProblem(NamedTuple):
    reason: str
    details: dict[str, str]


@dataclass(frozen=True, slots=True)
class Shares:
    # By premises; they sum to exactly 1.
    of: Mapping[int, Fraction]
    # None where a single premises takes everything.
    rule: ShareRule | None


def shares_for(purpose: str, *, month: Month, usage: PointUsage, allocators: Allocators) -> Shares:
    point = usage.point
    members = point.premises_on(month.last_day)
    if len(members) <= 1:
        return Shares({premises.id: Fraction(1) for premises in members}, None)
    key = key_in_force(point, purpose, month)
    if key and not key_problem(key, members):
        return Shares(_scaled({pk: Fraction(percent) for pk, percent in key.percents.items()}), "key")
    days = dict.fromkeys((premises.id for premises in members), month.days)
    if purpose != "fixed":
        off = disconnected_days(point, month)
        connected = {pk: month.days - len(off.get(pk, ())) for pk in days}
        if any(connected.values()):
            days, members = connected, [premises for premises in members if connected[premises.id]]
    if measured := _by_sub_meters(purpose, members, month, usage, days):
        return Shares(measured, "sub_meters")
    if purpose == "hot_water" and (counted := _by_occupants(members, month, days)):
        return Shares(counted, "occupants")
    areas = _by_area(members, month, days)
    if purpose == "heat" and (allocated := _by_allocators(point, members, month, areas, allocators)):
        return Shares(allocated, "allocators")
    return Shares(areas, "area")


def disconnected_days(point: PointFacts, month: Month) -> dict[int, set[date]]:
    """By premises, for those that have any in this month."""
    off: dict[int, set[date]] = {}
    for contract in point.contracts_on(month.last_day):
        for first, last, billing in contract.billing_in(month):
            if billing == "disconnected":
                off.setdefault(contract.premises.id, set()).update(
                    first + DAY * n for n in range(count_days(first, last))
                )
    return off


def key_in_force(point: PointFacts, purpose: str, month: Month) -> KeyFacts | None:
    end = month.last_day
    covering = (key for key in reversed(point.keys) if key.valid_from <= end <= (key.valid_to or end))
    return next((key for key in covering if key.purpose == purpose), None)


def key_problem(key: KeyFacts, members: Sequence[PremisesFacts]) -> KeyProblem | None:
    """Why a key does not comply and is passed over (Šempeter-Vrtojba art. 7)."""
    if key.rejection:
        return KeyProblem("key_rejected", {"because": key.rejection})
    if left_out := [premises.code for premises in members if premises.id not in key.percents]:
        return KeyProblem("key_incomplete", {"premises": ", ".join(left_out)})
    if len(key.percents) > len(members):
        return KeyProblem("key_names_others", {})
    if any(percent < 0 for percent in key.percents.values()):
        return KeyProblem("key_negative", {})
    total = sum(key.percents.values(), Decimal(0))
    return KeyProblem("key_sum", {"percent": str(total)}) if abs(total - 100) > KEY_TOLERANCE else None


def split_whole(total: int, shares: Mapping[int, Fraction], *, codes: Mapping[int, str]) -> dict[int, int]:
    """Whole parts that add up to the total, by largest remainder. Ties go to the lowest code."""
    sign, size = (-1, -total) if total < 0 else (1, total)
    parts, remainders = {}, []
    for pk, share in shares.items():
        parts[pk], rest = divmod(size * share.numerator, share.denominator)
        if rest:
            remainders.append((Fraction(-rest, share.denominator), codes[pk], pk))
    for _, _, pk in sorted(remainders)[: size - sum(parts.values())]:
        parts[pk] += 1
    return {pk: sign * part for pk, part in parts.items()}


def _scaled(weights: Weights) -> Weights:
    total = sum(weights.values(), NOTHING)
    return {pk: weight / total for pk, weight in weights.items()}


def _values(premises: PremisesFacts, month: Month) -> PremisesValues:
    return premises.terms.on(month.last_day) or PremisesValues()


def _by_area(members: Sequence[PremisesFacts], month: Month, days: Mapping[int, int]) -> Weights:
    """Each area counts for the days on which its premises take part."""
    areas = {}
    for premises in members:
        area = _values(premises, month).area_m2
        if area is None:
            raise Held("no_area_to_split", premises=premises.code, month=month)
        areas[premises.id] = Fraction(area * days[premises.id])
    if not any(areas.values()):
        raise Held("no_area_to_split", premises=members[0].code, month=month)
    return _scaled(areas)


def _by_occupants(members: Sequence[PremisesFacts], month: Month, days: Mapping[int, int]) -> Weights | None:
    """None unless every premises has the figure, and someone lives in one of them."""
    weights = {}
    for premises in members:
        if (occupants := _values(premises, month).occupants) is None:
            return None
        weights[premises.id] = Fraction(occupants * days[premises.id])
    return _scaled(weights) if any(weights.values()) else None


def _by_sub_meters(
    purpose: str, members: Sequence[PremisesFacts], month: Month, usage: PointUsage, days: Mapping[int, int]
) -> Weights | None:
    """In proportion to the flats' own meters. A flat without one for the whole month takes its area share."""
    first, last = month.first_day, month.last_day
    kinds = ("heat", "gas") if purpose == "heat" else (purpose,)
    sub_meters = [meter for meter in usage.meters if meter.premises_id and meter.kind in kinds]
    used = {}
    for premises in members if sub_meters else ():
        own = [meter for meter in sub_meters if meter.premises_id == premises.id and meter.in_place(first, last)]
        if own and usage.first_day_without(own, first, last) is None:
            used[premises.id] = Fraction(max(sum(usage.states(meter).kwh(first, last) for meter in own), 0))
    if not any(used.values()):
        return None
    if len(used) == len(members):
        return _scaled(used)
    areas = _by_area(members, month, days)
    measured_area = sum(areas[pk] for pk in used)
    return areas | {pk: share * measured_area for pk, share in _scaled(used).items()}


def _by_allocators(
    point: PointFacts, members: Sequence[PremisesFacts], month: Month, areas: Weights, allocators: Allocators
) -> Weights | None:
    rows = {premises.id: allocators.get(premises.id, {}).get(month.first_day) for premises in members}
    units = {
        premises.id: Fraction((row[1] or 0) * _values(premises, month).position_factor)
        for premises in members
        if (row := rows[premises.id]) and row[0] == "ok"
    }
    if not any(units.values()):
        return None
    tariff = point.tariff.on(month.last_day)
    floor, ceiling = Fraction(tariff.allocator_floor), Fraction(tariff.allocator_ceiling)
    area_per_unit = sum(areas[pk] for pk in units) / sum(units.values(), NOTHING)
    limited = {}
    for pk, area in areas.items():
        if pk in units:
            limited[pk] = min(max(units[pk] * area_per_unit, floor * area), ceiling * area)
        else:
            limited[pk] = ceiling * area if (row := rows[pk]) and row[0] == "refused" else area
    if not any(limited.values()):
        return None
    weight = Fraction((point.terms.on(month.last_day) or point.terms.values[0]).allocator_weight)
    return {pk: weight * part + (1 - weight) * areas[pk] for pk, part in _scaled(limited).items()}

"""From stored meters and allocators to the calculation's facts, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from functools import cache

from customers.facts import PointFacts
from heatbilling.core.bulk import grouped, id_array, rows_of, select
from heatbilling.core.dated import Dated
from heatbilling.core.periods import Month
from metering.facts import MILLION, MeterFacts
from metering.models import AllocatorReading, DegreeDays, Meter, MeterFault, NetworkFigure
from metering.scaling import Yardstick, Yardsticks

_READINGS = f"""
    SELECT meter.id, readings.*
    FROM unnest(%s::bigint[]) AS meter (id), LATERAL (
        SELECT array_agg(date), array_agg((value * {MILLION})::bigint),
               array_agg(date) FILTER (WHERE decision <> ''), array_agg(decision) FILTER (WHERE decision <> '')
        FROM (SELECT date, value, decision FROM metering_reading WHERE meter_id = meter.id ORDER BY date) AS ordered
    ) AS readings
"""


def load_meters(point_ids: Collection[int]) -> dict[int, list[MeterFacts]]:
    """By delivery point."""
    fields = ("id", "code", "kind", "unit", "installed", "removed", "size", "digits", "factor", "premises_id")
    rows = rows_of(Meter, "point_id", point_ids, *fields)
    ids = [row[1] for row in rows]
    faults = grouped(rows_of(MeterFault, "meter_id", ids, "last_good", "repaired"))
    readings = {row[0]: row[1:] for row in select(_READINGS, [id_array(ids)])}
    meters = defaultdict(list)
    for point_id, *values in rows:
        days, registers, decided_days, decisions = (column or () for column in readings[values[0]])
        meters[point_id].append(
            MeterFacts(
                days=days,
                registers=registers,
                decisions=dict(zip(decided_days, decisions, strict=True)),
                faults=sorted(faults[values[0]]),
                **dict(zip(fields, values, strict=True)),
            )
        )
    return meters


def load_allocators(premises_ids: Collection[int]) -> dict[int, dict[date, tuple[str, Decimal | None]]]:
    """Each premises' status and units, by the month's first day."""
    allocators: dict[int, dict[date, tuple[str, Decimal | None]]] = defaultdict(dict)
    for premises_id, month, status, units in rows_of(
        AllocatorReading, "premises_id", premises_ids, "month", "status", "units"
    ):
        allocators[premises_id][month] = (status, units)
    return allocators


def load_yardsticks(points: Sequence[PointFacts], *, previewing: bool = False) -> dict[int, Yardsticks]:
    """By delivery point. Only a preview sees the figures that no run has fixed yet."""
    if not any(_estimates_by_network(point) for point in points):
        return dict.fromkeys((point.id for point in points), Yardsticks())
    figures = NetworkFigure.objects.all() if previewing else NetworkFigure.objects.filter(is_fixed=True)
    rows = figures.values_list("network_id", "tariff__code", "kind", "month", "past_kwh", "running_kwh")
    by_scope: dict[int | str, dict[tuple[str, Month], Yardstick | None]] = defaultdict(dict)
    for network_id, tariff, kind, month, past, running in rows:
        by_scope[network_id or tariff][kind, Month.of(month)] = Yardstick(past, running) if running else None
    degree_days = load_degree_days()

    @cache
    def yardsticks(network_id: int | None, tariffs: tuple[tuple[date, str], ...]) -> Yardsticks:
        code = Dated(tariffs)
        months = {
            (kind, month): figure
            for tariff in set(code.values)
            for (kind, month), figure in by_scope[tariff].items()
            if code.at(month.last_day) == tariff
        }
        # Months that were run before the network was entered keep the tariff's figure.
        months |= by_scope[network_id] if network_id else {}
        return Yardsticks({key: figure for key, figure in months.items() if figure}, degree_days)

    def of_point(point: PointFacts) -> Yardsticks:
        tariffs = tuple((day, rules.code) for day, rules in point.tariff.history.until(date.max))
        return yardsticks(point.network_id, tariffs) if _estimates_by_network(point) else Yardsticks()

    return {point.id: of_point(point) for point in points}


def _estimates_by_network(point: PointFacts) -> bool:
    return any(rules.estimate_method == "network" for rules in point.tariff.versions.values or [point.tariff])


def load_degree_days() -> dict[Month, Decimal]:
    return {Month.of(month): figure for month, figure in DegreeDays.objects.values_list("month", "degree_days")}

"""From stored meters and allocators to the calculation's facts, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from heatbilling.core.bulk import grouped, id_array, rows_of, select
from metering.facts import MILLION, MeterFacts
from metering.models import AllocatorReading, Meter, MeterFault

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

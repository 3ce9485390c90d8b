"""Shows staff the readings that billing will not use."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db import transaction

from heatbilling.core.bulk import id_array, rows_of, select
from metering.consumption import load_usage
from metering.curve import Curve
from metering.facts import MILLION
from metering.models import HeldReading, Meter
from metering.usage import PointUsage

POINTS_AT_ONCE = 200

_READING_IDS = """
    SELECT reading.id FROM unnest(%s::bigint[], %s::date[]) WITH ORDINALITY AS held (meter_id, date, position)
    JOIN metering_reading AS reading USING (meter_id, date) ORDER BY position
"""


@transaction.atomic
def refresh_held_readings(meter_ids: Collection[int], *, on_curve: Callable[[Curve], None] | None = None) -> None:
    """Judge these meters' readings afresh. Call it after writing readings, meters, faults or connected power."""
    point_ids = sorted({point_id for _, point_id in rows_of(Meter, "id", meter_ids, "point_id")})
    for start in range(0, len(point_ids), POINTS_AT_ONCE):
        usages = load_usage(point_ids[start : start + POINTS_AT_ONCE])
        curves = [usage.states(meter).curve for usage in usages for meter in usage.meters]
        if on_curve:
            for curve in curves:
                on_curve(curve)
        held = [(curve.meter.id, value) for curve in curves for value in curve.held]
        ids = select(_READING_IDS, [id_array(meter for meter, _ in held), [value.day for _, value in held]])
        HeldReading.objects.filter(reading__meter__in=[curve.meter.id for curve in curves]).delete()
        HeldReading.objects.bulk_create(
            (
                HeldReading(
                    reading_id=pk,
                    reason=value.reason,
                    previous_date=value.previous_day,
                    doubts_previous=value.doubts_previous,
                )
                for (pk,), (_, value) in zip(ids, held, strict=True)
            ),
            ignore_conflicts=True,
        )


def judge_new_reading(meter: Meter, day: date, value: Decimal) -> HeldReading.Reason | None:
    """Why this reading would be held, if it would be. Nothing is stored."""
    [usage] = load_usage([meter.point_id])
    stored = next(facts for facts in usage.meters if facts.id == meter.pk)
    readings = dict(zip(stored.days, stored.registers, strict=True)) | {day: int(value * MILLION)}
    days = sorted(readings)
    decisions = {decided: decision for decided, decision in stored.decisions.items() if decided != day}
    tried = replace(stored, days=days, registers=[readings[read] for read in days], decisions=decisions)
    meters = [tried if facts is stored else facts for facts in usage.meters]
    held = PointUsage(usage.point, meters, usage.yardsticks).states(tried).curve.held
    return next((HeldReading.Reason(entry.reason) for entry in held if entry.day == day), None)

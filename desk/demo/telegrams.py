"""Made-up telegrams, so that the demo has meters in poor health and a flat whose allocators are read by radio."""

import json
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from desk.demo.town import Town
from heatbilling.core.periods import Month
from heatbilling.tables.importing import import_files
from heatbilling.tables.sheets import SourceFile
from metering.allocators import assign_allocator
from metering.models import AllocatorDevice, AllocatorReading, Meter


def send_statuses(meters: Sequence[Meter], month: Month) -> None:
    """A failed sensor, a low battery, and a meter that was heard daily until the middle of the month."""
    telegrams = []
    for meter, status in zip(meters, ("SENSOR_T1_BELOW_MEASURING_RANGE", "POWER_LOW", "OK"), strict=False):
        opening, closing = meter.readings.filter(date__gte=(month - 1).last_day).order_by("date")
        days = [month.first_day + timedelta(days=days) for days in (13, 14)] if status == "OK" else [closing.date]
        closing.delete()
        for day in days:
            value = round(opening.value + (closing.value - opening.value) * day.day / month.days, 3)
            telegrams.append(_telegram(meter.code, day, f"total_{meter.unit.lower()}", value) | {"status": status})
    _send(telegrams)


def hang_allocators(town: Town, month: Month) -> None:
    """Two devices in one flat, which together count the units that the month already has."""
    flats = [premises for premises, _weight in town.places.with_allocators[:1]]
    telegrams = []
    for row in AllocatorReading.objects.filter(premises__in=flats, month=month.first_day):
        units, installed = row.units or Decimal(0), (month - 1).last_day
        row.delete()
        for code, share in (("70000001", units // 3), ("70000002", units - units // 3)):
            assign_allocator(device=AllocatorDevice(code=code, premises=row.premises, installed=installed))
            telegrams.append(_telegram(code, installed, "current_hca", Decimal(0)))
            telegrams.append(_telegram(code, month.last_day, "current_hca", share))
    _send(telegrams)


def _telegram(code: str, day: date, field: str, value: Decimal) -> dict[str, str]:
    return {"id": code, field: str(value), "timestamp": f"{day}T20:00:00Z"}


def _send(telegrams: list[dict[str, str]]) -> None:
    if telegrams:
        import_files([SourceFile("demo.jsonl", "\n".join(map(json.dumps, telegrams)).encode())])

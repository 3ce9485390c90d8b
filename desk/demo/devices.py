"""Made-up lives of meters: a stock, meters that are due, and one that served in two houses."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from heatbilling.core.periods import DAY, Month
from metering.devices import record_event
from metering.meters import exchange_meter
from metering.models import Meter, MeterEvent
from metering.stock import receive_meters

NEW_NUMBERS = [f"0820000{count}" for count in range(1, 7)]


def live_meters_lives(meters: Sequence[Meter], month: Month) -> None:
    """The meters were read at both ends of the month. Two are exchanged in it, which leaves their use as it was."""
    if len(meters) < 2:
        return
    first, second, *others = meters
    until, day = date(month.year + 5, 12, 31), month.first_day + timedelta(days=7)
    alike = {name: getattr(first, name) for name in ("kind", "unit", "size", "digits")}
    receive_meters(codes=NEW_NUMBERS, day=month.first_day, verified_until=until, **alike)
    _exchange(first, NEW_NUMBERS[0], day=day, month=month)
    record_event(event=MeterEvent(code=first.code, date=day + 7 * DAY, event="verified", verified_until=until))
    successor = first.code if (first.kind, first.unit) == (second.kind, second.unit) else "08300001"
    _exchange(second, successor, day=day + 14 * DAY, month=month)
    record_event(event=MeterEvent(code=second.code, date=day + 15 * DAY, event="scrapped"))
    Meter.objects.filter(pk__in=[meter.pk for meter in others[::3]]).update(verified_until=(month + 6).last_day)


def _exchange(old: Meter, code: str, *, day: date, month: Month) -> None:
    opening, closing = old.readings.filter(date__gte=(month - 1).last_day).order_by("date")
    final = round(opening.value + (closing.value - opening.value) * day.day / month.days, 2)
    closing.delete()
    new = Meter(code=code, unit=old.unit, size=old.size, factor=old.factor)
    exchange_meter(old=old, day=day, final_reading=final, new=new, first_reading=Decimal(0), today=month.last_day)
    new.readings.create(date=month.last_day, value=max(closing.value - final, Decimal(0)))

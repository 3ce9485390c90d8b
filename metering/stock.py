"""The devices that are not in place, and a device's history."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from heatbilling.core.audit import operation_by
from heatbilling.core.bulk import select
from heatbilling.core.errors import Refused
from metering.devices import Device, State, load_devices, record_event
from metering.models import Meter, MeterEvent, Reading

# `Device.state`, for every number at once.
_STATES = """
    WITH latest AS (
        SELECT DISTINCT ON (code) code, removed FROM metering_meter ORDER BY code, installed > %(today)s, installed DESC
    ), begun AS (
        SELECT DISTINCT code FROM metering_meter WHERE installed <= %(today)s
    ), events AS (
        SELECT code, max(date) AS last_day, bool_or(event = 'scrapped') AS is_scrapped
        FROM metering_meterevent GROUP BY code
    )
    SELECT code FROM latest FULL JOIN events USING (code) LEFT JOIN begun USING (code)
    WHERE strpos(lower(code), lower(%(text)s)) > 0 AND %(state)s = CASE
        WHEN is_scrapped THEN 'scrapped'
        WHEN begun.code IS NULL THEN 'in_stock'
        WHEN removed IS NULL OR removed > %(today)s THEN 'fitted'
        WHEN last_day >= removed THEN 'in_stock'
        ELSE 'removed' END
    ORDER BY greatest(removed, last_day) DESC, code
"""


def numbers_in_state(state: State, *, today: date, containing: str = "") -> list[str]:
    """Those to which something happened last come first."""
    asked: Any = {"state": state.value, "today": today, "text": containing}
    return [code for (code,) in select(_STATES, asked)]


def receive_meters(*, codes: Sequence[str], day: date, by: str = "", **details: Any) -> None:
    """A delivery of new meters, all alike. `details` are further fields of `MeterEvent`."""
    with operation_by(by):
        if known := sorted(device.code for device in load_devices(codes).values() if device.is_known):
            message = _("These meters are known already: %s.") % ", ".join(known[:20])
            raise Refused(message, code="meter_exists", field="codes")
        for code in dict.fromkeys(codes):
            record_event(event=MeterEvent(code=code, date=day, event=MeterEvent.Event.RECEIVED, **details))


class Happening(NamedTuple):
    day: date
    what: str
    installation: Meter | None = None
    reading: Reading | None = None
    event: MeterEvent | None = None


def history_of(device: Device) -> list[Happening]:
    """Oldest first."""
    days = [day for each in device.installations for day in (each.installed, each.removed) if day]
    readings = Reading.objects.filter(meter__in=device.installations, date__in=days).exclude(decision="rejected")
    read = {(reading.meter_id, reading.date): reading for reading in readings}
    # On one day a meter is removed, then verified or stocked, then fitted.
    ranked = [(1, Happening(event.date, event.get_event_display(), event=event)) for event in device.events]
    for each in device.installations:
        ranked.append((2, Happening(each.installed, _("fitted"), each, read.get((each.pk, each.installed)))))
        if each.removed:
            rank = 3 if each.removed == each.installed else 0
            ranked.append((rank, Happening(each.removed, _("removed"), each, read.get((each.pk, each.removed)))))
    return [happening for _rank, happening in sorted(ranked, key=lambda pair: (pair[1].day, pair[0]))]

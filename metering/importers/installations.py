"""Where a meter was fitted after its first installation, and what happened to it in between."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import DeliveryPoint, Premises
from heatbilling.core.locks import Lock, lock
from heatbilling.tables.columns import Column, column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import Unreadable
from heatbilling.tables.storing import Merge, among, resolve, same_names, standing
from metering.devices import Device, load_devices
from metering.importers.holding import judge_at_the_end
from metering.importers.matching import MeterIndex
from metering.installations import is_refitted, sort_into_installations
from metering.models import Meter, MeterEvent

# An empty cell is the meter's own size, so an installation without one is written so.
NO_SIZE = "-"
DEVICE_FIELDS = ("unit", "size", "digits", "factor", "verified_until")


def save_installations(merge: Merge[Meter], devices: dict[str, Device], job: Job) -> None:
    """Store the merge's installations that fit into their devices' lives."""
    for _row, meter in merge.added:
        devices[meter.code].installations.append(meter)
    for row, meter in merge.added + merge.changed:
        with job.checking(row, merge.columns):
            devices[meter.code].check_installation(meter)
    # A stored row may rest on the change of a refused one, so none is written then.
    if any(row.refused for row, _meter in merge.added + merge.changed):
        merge.changed = []
        merge.added = [(row, meter) for row, meter in merge.added if len(devices[meter.code].installations) == 1]
    written = merge.save()
    moved = sort_into_installations({meter.code for _row, meter in written if devices[meter.code].installations[1:]})
    judge_at_the_end(job, moved | {meter.pk for _row, meter in merge.changed})


@register
class InstallationsTable(Table):
    name = "meter_installations"
    title = _("Meters fitted again")
    position = 72
    models = [Meter]
    must_be_named = True
    columns = [
        column_for(Meter, "code", "meter"),
        column_for(Meter, "installed"),
        column_for(Meter, "point", "delivery_point"),
        *columns_for(Meter, "premises", "removed"),
        *(column_for(Meter, name, required=False, default=None) for name in DEVICE_FIELDS),
    ]
    key = ("meter", "installed")
    lookups = {"meter": "code", "delivery_point": "point__code", "premises": "premises__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "delivery_point", DeliveryPoint.objects.only("code", "street"), job, table="delivery_points")
        resolve(rows, "premises", Premises.objects.all(), job, table="premises")
        index = MeterIndex({row["meter"] for row in rows})
        for row in standing(rows):
            try:
                row.values["meter"] = index.find(row["meter"]).code
            except Unreadable as error:
                job.refuse_unknown(row, "meter", table="meters", text=str(error))
        devices = load_devices(row["meter"] for row in standing(rows))
        stored = {(each.code, each.installed): each for device in devices.values() for each in device.installations}
        fields = {"meter": "code", "delivery_point": "point"} | same_names("installed", "premises", "removed")
        merge = Merge(job, self, Meter, stored, fields | same_names(*DEVICE_FIELDS))
        for row in standing(rows):
            device, key = devices[row["meter"]], (row["meter"], row["installed"])
            first = device.installations[0]
            if row["installed"] < first.installed:
                message = gettext("The table meters holds a meter's first installation, and this one is earlier.")
                job.refuse(row, "installed", message)
                continue
            for name in DEVICE_FIELDS:
                if row.get(name) is None:
                    row.values[name] = getattr(stored.get(key, first), name)
                    if name == "verified_until" and key not in stored:
                        row.values[name] = device.verified_until
            row.values["size"] = "" if row["size"] == NO_SIZE else row["size"]
            merge.put(row, key, kind=stored.get(key, first).kind)
        save_installations(merge, devices, job)

    def stored(self) -> QuerySet[Meter]:
        return super().stored().filter(is_refitted())

    def export(self, records: QuerySet[Any]) -> tuple[list[Column], Iterable[Sequence[Any]]]:
        columns, rows = super().export(records)
        size = [column.name for column in columns].index("size")
        return columns, ((*row[:size], row[size] or NO_SIZE, *row[size + 1 :]) for row in rows)


@register
class EventsTable(Table):
    name = "meter_events"
    title = _("Meters' stock, verification and scrapping")
    position = 74
    models = [MeterEvent]
    must_be_named = True
    fields = ("date", "event", "verified_until", "kind", "unit", "size", "digits", "note")
    columns = [column_for(MeterEvent, "code", "meter"), *columns_for(MeterEvent, *fields)]
    key = ("meter", "date", "event")
    lookups = {"meter": "code"}

    def store(self, rows: list[Row], job: Job) -> None:
        index = MeterIndex({row["meter"] for row in rows})
        for row in rows:
            with job.checking(row):
                row.values["meter"] = index.known_number(row["meter"])
        codes = {row["meter"] for row in rows}
        lock(Lock.RECORDS, rows=Meter.objects.filter(code__in=among(codes)))
        devices = load_devices(codes)
        stored = {(old.code, old.date, old.event): old for device in devices.values() for old in device.events}
        former = {old.pk: old.verified_until for old in stored.values()}
        merge = Merge(job, self, MeterEvent, stored, {"meter": "code"} | same_names(*self.fields))
        for row in standing(rows):
            merge.put(row, (row["meter"], row["date"], row["event"]))
        for row, event in sorted(
            merge.added + merge.changed, key=lambda pair: (pair[1].date, pair[1].event != "received")
        ):
            with job.checking(row, merge.columns):
                devices[event.code].check_event(event)
                if event.pk is None:
                    devices[event.code].events.append(event)
        prolonged = {}
        for _row, event in merge.save():
            device = devices[event.code]
            # An installation follows the correction of the verification that it has its date from.
            wrong = former.get(event.pk)
            following = [each for each in device.installations if wrong and each.verified_until == wrong]
            for meter in following + device.extended_by(event):
                meter.verified_until = event.verified_until
                prolonged[meter.pk] = meter
        Meter.objects.bulk_update(prolonged.values(), ["verified_until"], batch_size=500)

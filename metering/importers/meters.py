"""Meters and their faults."""

from contextlib import suppress
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.importers.places import places_imported
from customers.models import DeliveryPoint, Premises
from heatbilling.tables.columns import column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import Unreadable
from heatbilling.tables.showing import shown
from heatbilling.tables.storing import Merge, among, ids_of, recheck, resolve, same_names, standing
from metering.devices import load_devices
from metering.importers.holding import judge_at_the_end
from metering.importers.installations import save_installations
from metering.importers.matching import MeterIndex
from metering.installations import is_refitted
from metering.models import Meter, MeterFault, Reading


@register
class MetersTable(Table):
    name = "meters"
    title = _("Meters")
    position = 70
    models = [Meter]
    fields = ("kind", "unit", "installed", "removed", "size", "digits", "factor", "verified_until", "premises")
    columns = [
        column_for(Meter, "code", "meter"),
        column_for(Meter, "point", "delivery_point"),
        *columns_for(Meter, *fields),
    ]
    key = ("meter",)
    lookups = {"meter": "code", "delivery_point": "point__code", "premises": "premises__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "delivery_point", DeliveryPoint.objects.only("code", "street"), job, table="delivery_points")
        resolve(rows, "premises", Premises.objects.all(), job, table="premises")
        _restore_leading_zeros(rows)
        devices = load_devices(row["meter"] for row in rows)
        stored = {}
        for row in standing(rows):
            if installations := devices[row["meter"]].installations:
                # Another program's list of today's meters names a meter's latest installation.
                same_day = (each for each in installations if each.installed == row["installed"])
                stored[row["meter"]] = meter = next(same_day, installations[0])
                _notice_refitting(row, meter, job)
        fields = {"meter": "code", "delivery_point": "point"} | same_names(*self.fields)
        merge = Merge(job, self, Meter, stored, fields)
        for row in standing(rows):
            merge.put(row, row["meter"])
        save_installations(merge, devices, job)

    def stored(self) -> QuerySet[Meter]:
        return super().stored().filter(~is_refitted())

    def holds_all(self, records: QuerySet[Any]) -> bool:
        return not records.filter(is_refitted()).exists()


def _notice_refitting(row: Row, meter: Meter, job: Job) -> None:
    if meter.removed and row["installed"] > meter.removed:
        message = gettext(
            "This meter was fitted before (%s), and an update replaces that installation. "
            "A meter that is fitted again belongs in the table meter_installations."
        )
        (job.warn if job.options.update else job.refuse)(row, "installed", message % meter.days)


def _restore_leading_zeros(rows: list[Row]) -> None:
    """A number without its zeros is the stored meter if only one fits, with the same delivery point and day."""
    named = {row["meter"] for row in rows}
    index = MeterIndex(named)
    for row in standing(rows):
        with suppress(Unreadable):
            meter = index.find(row["meter"])
            if meter.code not in named and (meter.point_id, meter.installed) == (
                row["delivery_point"].pk,
                row["installed"],
            ):
                row.values["meter"] = meter.code


@register
class FaultsTable(Table):
    name = "meter_faults"
    title = _("Meter faults")
    position = 90
    models = [MeterFault]
    columns = columns_for(MeterFault, "meter", "last_good", "repaired")
    key = ("meter", "last_good")
    lookups = {"meter": "meter__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        index = MeterIndex({row["meter"] for row in rows})
        for row in rows:
            try:
                meter = index.installation(index.find(row["meter"]), row["last_good"])
                row.values["meter"] = Meter(pk=meter.id, code=meter.code)
                if not meter.installed <= row["last_good"] <= (meter.removed or row["last_good"]):
                    names = {"meter": meter.code, "day": shown(row["last_good"])}
                    job.warn(row, "last_good", gettext("Meter %(meter)s was not in place on %(day)s.") % names)
            except Unreadable as error:
                job.refuse_unknown(row, "meter", table="meters", text=str(error))
        rows = standing(rows)
        meters = ids_of(row["meter"] for row in rows)
        stored = {(old.meter_id, old.last_good): old for old in MeterFault.objects.filter(meter__in=meters)}
        merge = Merge(job, self, MeterFault, stored, same_names("meter", "last_good", "repaired"))
        for row in rows:
            merge.put(row, (row["meter"].pk, row["last_good"]))
        written = merge.save()
        days = among((fault.last_good for _row, fault in written), "date")
        read = set(Reading.objects.filter(meter__in=meters, date__in=days).values_list("meter_id", "date"))
        for row, fault in written:
            if (fault.meter_id, fault.last_good) not in read:
                job.warn(row, "last_good", gettext("The meter has no reading on this day, so its bills will be held."))
        judge_at_the_end(job, (fault.meter_id for _row, fault in written))


@receiver(places_imported, sender=DeliveryPoint)
def _judge_by_the_new_power(job: Job, rows: dict[int, Row], **_signal: Any) -> None:
    judge_at_the_end(job, Meter.objects.filter(point__in=among(rows, "bigint")).values_list("pk", flat=True))


@receiver(places_imported, sender=Premises)
def _recheck_sub_meters(job: Job, rows: dict[int, Row], **_signal: Any) -> None:
    meters = Meter.objects.filter(premises__in=among(rows, "bigint")).select_related("premises")
    job.finishers["sub_meters"] = partial(recheck, job, lambda meter: rows[meter.premises_id], "delivery_point", meters)

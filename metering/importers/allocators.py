"""Heat cost allocators: the table that assigns them to premises, and the values that their telegrams bring."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from django.db import connection
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Premises
from heatbilling.core.doubts import collecting_doubts
from heatbilling.tables.columns import column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import Outcome, Remark
from heatbilling.tables.storing import Merge, among, resolve, same_names, standing
from metering.allocators import bare_code, refresh_allocator_units
from metering.models import AllocatorDevice

# Of a day's values a zero counts least, then one with an error, and among equals the earlier one.
_STORE_VALUES = """
    WITH written AS (
        INSERT INTO metering_allocatorvalue AS stored (code, date, units, read_at, ends_year, last_year, error)
        SELECT * FROM unnest(
            %s::text[], %s::date[], %s::numeric[], %s::timestamptz[], %s::boolean[], %s::numeric[], %s::text[]
        )
        ON CONFLICT (code, date) DO UPDATE SET units = excluded.units, read_at = excluded.read_at,
            ends_year = excluded.ends_year, last_year = excluded.last_year, error = excluded.error
        WHERE (excluded.units > 0, excluded.ends_year, excluded.error = '', excluded.read_at)
            > (stored.units > 0, stored.ends_year, stored.error = '', stored.read_at)
        RETURNING code, date, xmax = 0 AS is_new
    )
    SELECT code, min(date), count(*) FILTER (WHERE is_new), count(*) FILTER (WHERE NOT is_new)
    FROM written GROUP BY code
"""


@register
class AllocatorDevicesTable(Table):
    name = "allocator_devices"
    title = _("Heat cost allocators")
    position = 75
    models = [AllocatorDevice]
    fields = ("premises", "installed", "removed", "factor")
    columns = [column_for(AllocatorDevice, "code", "allocator"), *columns_for(AllocatorDevice, *fields)]
    key = ("allocator", "installed")
    lookups = {"allocator": "code", "premises": "premises__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "premises", Premises.objects.only("code"), job, table="premises")
        rows, known = standing(rows), device_codes()
        for row in rows:
            row.values["allocator"] = known.setdefault(bare_code(row["allocator"]), row["allocator"])
        devices = list(AllocatorDevice.objects.filter(code__in=among(row["allocator"] for row in rows)))
        former_premises = {device.pk: device.premises_id for device in devices}
        stored = {(device.code, device.installed): device for device in devices}
        merge = Merge(job, self, AllocatorDevice, stored, {"allocator": "code"} | same_names(*self.fields))
        given = {self.key_of(row): (row, merge.put(row, self.key_of(row))) for row in rows}
        if _refuse_overlaps([*given.values(), *((None, old) for key, old in stored.items() if key not in given)], job):
            return
        written = [device for _row, device in merge.save()]
        moved_from = {former_premises.get(device.pk, device.premises_id) for device in written}
        _count_at_the_end(job, moved_from | {device.premises_id for device in written}, changed_from=None)


def _refuse_overlaps(devices: list[tuple[Row | None, AllocatorDevice]], job: Job) -> bool:
    by_code = defaultdict(list)
    for row, device in devices:
        by_code[device.code].append((row, device))
    clashing = [
        row
        for assigned in by_code.values()
        for row, device in assigned
        if row and any(other is not device and device.overlaps(other) for _row, other in assigned)
    ]
    for row in clashing:
        job.refuse(row, "installed", gettext("This allocator is already assigned to premises at that time."))
    return bool(clashing)


def device_codes() -> dict[str, str]:
    """Each device's number, by its bare form."""
    return {bare_code(code): code for code in AllocatorDevice.objects.values_list("code", flat=True)}


class SentUnits(NamedTuple):
    code: str
    day: date
    units: Decimal
    read_at: datetime
    ends_year: bool
    last_year: Decimal | None
    error: str

    @property
    def rank(self) -> tuple[bool, bool, bool, datetime]:
        return self.units > 0, self.ends_year, not self.error, self.read_at


class AllocatorValues:
    """Gathers one value for each device and day while files are read, and then stores them."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.codes = device_codes()
        self.best: dict[tuple[str, date], SentUnits] = {}

    def add(self, sent: SentUnits) -> None:
        rival = self.best.setdefault((sent.code, sent.day), sent)
        if sent.rank > rival.rank:
            self.best[sent.code, sent.day] = sent

    def store(self) -> None:
        if not self.best:
            return
        with connection.cursor() as cursor:
            cursor.execute(_STORE_VALUES, [list(column) for column in zip(*self.best.values(), strict=True)])
            written = cursor.fetchall()
        counts = self.job.tally("allocator_values", _("Values from heat cost allocators")).counts
        counts[Outcome.ADDED] = sum(added for _code, _day, added, _changed in written)
        counts[Outcome.CHANGED] = sum(changed for _code, _day, _added, changed in written)
        counts[Outcome.UNCHANGED] = len(self.best) - counts[Outcome.ADDED] - counts[Outcome.CHANGED]
        if written:
            devices = AllocatorDevice.objects.filter(code__in=among(code for code, *_rest in written))
            premises_ids = set(devices.values_list("premises_id", flat=True))
            _count_at_the_end(self.job, premises_ids, changed_from=min(day for _code, day, *_rest in written))


def _count_at_the_end(job: Job, premises_ids: Collection[int], *, changed_from: date | None) -> None:
    """After the table `allocators`, so that units which the same import states are kept."""
    job.finishers[f"allocator units from {changed_from}"] = partial(_count, job, premises_ids, changed_from)


def _count(job: Job, premises_ids: Collection[int], changed_from: date | None) -> None:
    with collecting_doubts() as doubts:
        refresh_allocator_units(premises_ids=premises_ids, changed_from=changed_from)
    for noted in doubts:
        if Remark(noted.text) not in job.report.warnings:
            job.add_warning(Remark(noted.text))

"""What is counted by the month: allocators' units, and degree days."""

from django.utils.translation import gettext_lazy as _

from customers.models import Premises
from heatbilling.tables.columns import Kind, column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, among, ids_of, resolve, same_names, standing
from metering.models import AllocatorReading, DegreeDays


@register
class AllocatorsTable(Table):
    name = "allocators"
    title = _("Allocator readings")
    position = 110
    models = [AllocatorReading]
    columns = [
        column_for(AllocatorReading, "premises"),
        column_for(AllocatorReading, "month", kind=Kind.MONTH),
        *columns_for(AllocatorReading, "units", "status"),
    ]
    key = ("premises", "month")
    lookups = {"premises": "premises__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "premises", Premises.objects.only("code"), job, table="premises")
        rows = standing(rows)
        stored = AllocatorReading.objects.filter(
            premises__in=ids_of(row["premises"] for row in rows),
            month__in=among((row["month"] for row in rows), "date"),
        )
        by_month = {(old.premises_id, old.month): old for old in stored}
        merge = Merge(job, self, AllocatorReading, by_month, same_names("premises", "month", "units", "status"))
        for row in rows:
            merge.put(row, (row["premises"].pk, row["month"]))
        merge.save()


@register
class DegreeDaysTable(Table):
    name = "degree_days"
    title = _("Degree days")
    position = 115
    models = [DegreeDays]
    columns = [column_for(DegreeDays, "month", kind=Kind.MONTH), column_for(DegreeDays, "degree_days", rounded_to=1)]
    key = ("month",)
    lookups = {}

    def store(self, rows: list[Row], job: Job) -> None:
        stored = DegreeDays.objects.in_bulk(field_name="month")
        merge = Merge(job, self, DegreeDays, stored, same_names("month", "degree_days"))
        for row in rows:
            merge.put(row, row["month"])
        merge.save()

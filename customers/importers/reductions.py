from django.utils.translation import gettext_lazy as _

from customers.models import DeliveryPoint
from customers.models.reductions import Reduction
from heatbilling.tables.columns import column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, by_code, resolve, same_names, standing
from tariffs.importers import resolve_tariffs, respell_price


@register
class ReductionsTable(Table):
    name = "reductions"
    title = _("Outages and rebates")
    position = 125
    models = [Reduction]
    fields = ("tariff", "charge", "first_day", "last_day", "percent", "reason", "group", "street")
    columns = [
        column_for(Reduction, "code", "reduction"),
        *columns_for(Reduction, *fields),
        column_for(Reduction, "point", "delivery_point"),
    ]
    key = ("reduction",)
    lookups = {"reduction": "code", "tariff": "tariff__code", "delivery_point": "point__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        resolve_tariffs(rows, job)
        points = DeliveryPoint.objects.select_related("tariff").prefetch_related("former_tariffs__tariff")
        resolve(rows, "delivery_point", points, job, table="delivery_points")
        stored = by_code(Reduction.objects.all(), (row["reduction"] for row in rows))
        fields = {"reduction": "code", "delivery_point": "point"} | same_names(*self.fields)
        merge = Merge(job, self, Reduction, stored, fields)
        for row in standing(rows):
            respell_price(row, row["tariff"])
            merge.put(row, row["reduction"])
        merge.save()

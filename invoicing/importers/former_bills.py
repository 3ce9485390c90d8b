from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from heatbilling.core.periods import Month
from heatbilling.tables.columns import Kind, column_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, among, ids_of, resolve, same_names, standing
from invoicing.models import FormerBill
from invoicing.runs.similar_homes import refresh_home_averages


@register
class FormerBills(Table):
    name = "former_bills"
    title = _("The old system's bills")
    position = 150
    models = [FormerBill]
    columns = [
        column_for(FormerBill, "contract"),
        column_for(FormerBill, "month", kind=Kind.MONTH),
        column_for(FormerBill, "kwh", kind=Kind.NUMBER, rounded_to=0),
        column_for(FormerBill, "total"),
    ]
    key = ("contract", "month")
    lookups = {"contract": "contract__code"}
    must_be_named = True

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "contract", Contract.objects.only("code", "start", "end"), job, table="contracts")
        rows = standing(rows)
        months = among((row["month"] for row in rows), "date")
        stored = FormerBill.objects.filter(contract__in=ids_of(row["contract"] for row in rows), month__in=months)
        by_key = {(each.contract_id, each.month): each for each in stored}
        merge = Merge(job, self, FormerBill, by_key, same_names("contract", "month", "kwh", "total"))
        for row in rows:
            merge.put(row, (row["contract"].pk, row["month"]))
        for month in {bill.month for _row, bill in merge.save()}:
            refresh_home_averages(Month.of(month))

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.audiences import contracts_with_places
from customers.models import Customer
from heatbilling.core.audit import current_actor
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.locks import Lock, lock
from heatbilling.tables.columns import Kind, column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, by_code, resolve, same_names, standing
from invoicing.receivables.models import Subsidy
from invoicing.receivables.subsidies import adjust_claims


@register
class SubsidiesTable(Table):
    name = "subsidies"
    title = _("Subsidies")
    position = 125
    models = [Subsidy]
    locks_accounts = True
    fields = ("contract", "payer", "first_month", "last_month", "charge", "percent", "ceiling")
    columns = [
        column_for(Subsidy, "code", "subsidy"),
        *columns_for(Subsidy, "contract", "payer"),
        column_for(Subsidy, "first_month", kind=Kind.MONTH),
        column_for(Subsidy, "last_month", kind=Kind.MONTH),
        *columns_for(Subsidy, "charge", "percent", "ceiling"),
    ]
    key = ("subsidy",)
    lookups = {"subsidy": "code", "contract": "contract__code", "payer": "payer__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        lock(Lock.ALL_ACCOUNTS)
        resolve(rows, "contract", contracts_with_places(), job, table="contracts")
        resolve(rows, "payer", Customer.objects.all(), job, table="customers")
        stored = by_code(Subsidy.objects.all(), (row["subsidy"] for row in rows))
        merge = Merge(job, self, Subsidy, stored, {"subsidy": "code"} | same_names(*self.fields))
        for row in standing(rows):
            merge.put(row, row["subsidy"])
        saved = merge.save()
        with collecting_doubts() as doubts:
            adjust_claims([subsidy for _row, subsidy in saved], on=timezone.localdate(), by=current_actor())
        for each in doubts:
            job.warn(saved[0][0], each.field, each.text)

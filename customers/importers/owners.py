from django.utils.translation import gettext_lazy as _

from customers.models import Customer, FormerOwner, Premises
from heatbilling.tables.columns import columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, ids_of, resolve, same_names, standing

FIELDS = ("premises", "changed_on", "owner")


@register
class FormerOwnersTable(Table):
    name = "former_owners"
    title = _("Earlier owners")
    position = 55
    models = [FormerOwner]
    columns = columns_for(FormerOwner, *FIELDS)
    key = ("premises", "changed_on")
    lookups = {"premises": "premises__code", "owner": "owner__code"}

    def permissions(self, action: str) -> list[str]:
        return [f"customers.{action}_premises"]

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "premises", Premises.objects.only("code"), job, table="premises")
        resolve(rows, "owner", Customer.objects.only("code"), job, table="customers")
        rows = standing(rows)
        stored = FormerOwner.objects.filter(premises__in=ids_of(row["premises"] for row in rows))
        by_key = {(each.premises_id, each.changed_on): each for each in stored}
        merge = Merge(job, self, FormerOwner, by_key, same_names(*FIELDS))
        for row in rows:
            merge.put(row, (row["premises"].pk, row["changed_on"]))
        merge.save()

from django.utils.translation import gettext_lazy as _

from customers.models import Network
from heatbilling.tables.columns import column_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, by_code


@register
class NetworksTable(Table):
    name = "networks"
    title = _("Networks")
    position = 35
    models = [Network]
    columns = [column_for(Network, "code", "network"), column_for(Network, "name")]
    key = ("network",)
    lookups = {"network": "code"}

    def store(self, rows: list[Row], job: Job) -> None:
        stored = by_code(Network.objects.all(), (row["network"] for row in rows))
        merge = Merge(job, self, Network, stored, {"network": "code", "name": "name"})
        for row in rows:
            merge.put(row, row["network"])
        merge.save()

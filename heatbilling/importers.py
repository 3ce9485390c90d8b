from django.apps import apps
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.identifiers import is_plausible_jib
from heatbilling.models import Country, Distributor
from heatbilling.tables.columns import columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, same_names

FIELDS = (
    *("name", "street", "postcode", "city", "country", "tax_number", "iban", "bic", "email", "phone", "language"),
    *("registration_number", "creditor_id", "fuel_mix", "emissions_g_per_kwh", "advice_contact", "dispute_contact"),
)


@register
class DistributorTable(Table):
    name = "distributor"
    title = _("Distributor")
    position = 10
    models = [Distributor]
    columns = columns_for(Distributor, *FIELDS)
    key = ()
    lookups = {}

    def store(self, rows: list[Row], job: Job) -> None:
        [row] = rows
        points = apps.get_model("customers", "DeliveryPoint").objects
        if points.exclude(tariff__country=row["country"]).exists():
            job.refuse(row, "country", gettext("There are delivery points with a tariff of another country."))
        merge = Merge(job, self, Distributor, Distributor.objects.in_bulk(), same_names(*FIELDS))
        merge.put(row, 1)
        if merge.save() and row["country"] == Country.BOSNIA:
            warn_of_implausible_jib(row, job)


def warn_of_implausible_jib(row: Row, job: Job) -> None:
    if (number := row.get("tax_number")) and not is_plausible_jib(number):
        job.warn(row, "tax_number", gettext("%s does not look like a JIB. Check its 13 digits.") % number)

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.duplicates import twin_warning, twins_of
from customers.models import Customer
from heatbilling.core.locks import Lock, lock
from heatbilling.importers import warn_of_implausible_jib
from heatbilling.models import Country, Distributor
from heatbilling.tables.columns import column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import Outcome
from heatbilling.tables.storing import Merge, by_code, ids_of, same_names

FIELDS = (
    *("name", "street", "postcode", "city", "kind", "tax_number", "email", "language"),
    *("phone", "iban", "bic", "registration_number", "email_consent_on", "collective_bill"),
    *("recipient", "recipient_email", "mailing_street", "mailing_postcode", "mailing_city", "mailing_country"),
)


@register
class CustomersTable(Table):
    name = "customers"
    title = _("Customers")
    position = 30
    locks_accounts = True
    models = [Customer]
    columns = [column_for(Customer, "code", "customer"), *columns_for(Customer, *FIELDS)]
    key = ("customer",)
    lookups = {"customer": "code"}

    def store(self, rows: list[Row], job: Job) -> None:
        stored = by_code(Customer.objects.all(), (row["customer"] for row in rows))
        merge = Merge(job, self, Customer, stored, {"customer": "code"} | same_names(*FIELDS))
        for row in rows:
            if (old := stored.get(row["customer"])) and old.erased_on:
                row.mark(Outcome.SKIPPED)
                job.warn(row, "customer", gettext("This customer's personal data was erased, so the row was left out."))
            elif old and old.merged_into:
                row.mark(Outcome.SKIPPED)
                message = gettext("This customer was merged into %s, so the row was left out.")
                job.warn(row, "customer", message % old.merged_into.code)
            else:
                merge.put(row, row["customer"])
        if merge.changed:
            lock(Lock.ACCOUNTS, rows=Customer.objects.filter(pk__in=ids_of(record for _row, record in merge.changed)))
        written = merge.save()
        twins = twins_of([customer for _row, customer in merge.added])
        for row, customer in merge.added:
            if customer.code in twins:
                job.warn(row, "name", twin_warning(twins[customer.code]))
        if Distributor.objects.filter(country=Country.BOSNIA).exists():
            for row, customer in written:
                if customer.kind != Customer.Kind.PERSON:
                    warn_of_implausible_jib(row, job)

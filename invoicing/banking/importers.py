from typing import Any

from django.db.models import QuerySet
from django.forms import model_to_dict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer
from heatbilling.tables.columns import column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import Outcome
from heatbilling.tables.storing import Merge, by_code, ids_of, resolve, same_names, standing
from invoicing.banking.models import BankAccount
from invoicing.banking.models.accounts import bare_number
from invoicing.receivables.mandates import with_last_use
from invoicing.receivables.models import Mandate

FIELDS = ("iban", "bic", "journal_account")
MANDATE_FIELDS = (
    *("customer", "iban", "signed_on", "contract", "last_collected_on", "ended_on"),
    *("bic", "holder", "scheme", "notice_days"),
)


@register
class BankAccounts(Table):
    name = "bank_accounts"
    title = _("Bank accounts")
    position = 12
    models = [BankAccount]
    columns = columns_for(BankAccount, *FIELDS)
    key = ("iban",)
    lookups = {}

    def store(self, rows: list[Row], job: Job) -> None:
        merge = Merge(job, self, BankAccount, BankAccount.objects.in_bulk(field_name="iban"), same_names(*FIELDS))
        for row in rows:
            row.values["iban"] = bare_number(row["iban"])
            merge.put(row, row["iban"])
        merge.save()


@register
class Mandates(Table):
    name = "mandates"
    title = _("Direct debit mandates")
    position = 135
    models = [Mandate]
    columns = [
        column_for(Mandate, "code", "mandate"),
        *columns_for(Mandate, *MANDATE_FIELDS),
    ]
    key = ("mandate",)
    lookups = {
        "mandate": "code",
        "customer": "customer__code",
        "contract": "contract__code",
        "last_collected_on": "last_collection",
    }

    def stored(self) -> QuerySet[Any]:
        """An export gives the last collection by any system, which is what the next one needs."""
        return with_last_use().order_by("code")

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "customer", Customer.objects.all(), job, table="customers")
        resolve(rows, "contract", Contract.objects.prefetch_related("terms"), job, table="contracts")
        stored = by_code(self.stored().select_related("customer", "contract"), (row["mandate"] for row in rows))
        merge = Merge(job, self, Mandate, stored, {"mandate": "code"} | same_names(*MANDATE_FIELDS))
        given = {}
        for row in standing(rows):
            old = stored.get(row["mandate"])
            if old and row.get("last_collected_on") == old.last_collection:
                row.values.pop("last_collected_on", None)
            before = model_to_dict(old) if old else {}
            mandate = merge.put(row, row["mandate"])
            if old and row.outcome == Outcome.CHANGED:
                self._keep_what_banks_know(row, mandate, before, job)
            given[row] = mandate
        self._refuse_second_mandates({row: mandate for row, mandate in given.items() if not row.refused}, job)
        merge.save()

    def _keep_what_banks_know(self, row: Row, mandate: Mandate, before: dict[str, Any], job: Job) -> None:
        after = model_to_dict(mandate)
        for name in mandate.fixed_fields():
            if before[name] != after[name]:
                job.refuse(row, name, gettext("This mandate is in use. End it, and enter a new one."))

    def _refuse_second_mandates(self, given: dict[Row, Mandate], job: Job) -> None:
        others = Mandate.objects.filter(ended_on=None).exclude(pk__in=ids_of(given.values()))
        taken: set[tuple[int, int | None]] = set(others.values_list("customer", "contract"))
        # A stored mandate keeps its place, whichever row comes first.
        for row, mandate in sorted(given.items(), key=lambda pair: pair[1].pk is None):
            if mandate.ended_on is None:
                if (mandate.customer_id, mandate.contract_id) in taken:
                    job.refuse(row, "customer", gettext("These bills already have a mandate. End that one first."))
                taken.add((mandate.customer_id, mandate.contract_id))

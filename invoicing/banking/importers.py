from django.utils.translation import gettext_lazy as _

from heatbilling.tables.columns import columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, same_names
from invoicing.banking.models import BankAccount
from invoicing.banking.models.accounts import bare_number

FIELDS = ("iban", "bic", "journal_account")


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

"""Contracts' dated terms."""

from collections import defaultdict

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.contract_terms import FIELDS, check_whole_months, first_broken_month
from customers.models import Contract, ContractTerms, Customer
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.tables.columns import Column, Kind, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, ids_of, resolve, same_names, standing
from tariffs.importers import respell


@register
class ContractTermsTable(Table):
    name = "contract_terms"
    title = _("Contracts' terms")
    position = 62
    models = [ContractTerms]
    columns = [
        *columns_for(ContractTerms, "contract", "valid_from", "group", "billing", "payer"),
        Column("period_months", Kind.WHOLE),
    ]
    key = ("contract", "valid_from")
    lookups = {"contract": "contract__code", "payer": "payer__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        contracts = Contract.objects.prefetch_related(
            "premises__former_points", "premises__point__tariff__charges", "premises__point__former_tariffs__tariff"
        )
        resolve(rows, "contract", contracts, job, table="contracts")
        resolve(rows, "payer", Customer.objects.all(), job, table="customers")
        rows = standing(rows)
        stored = ContractTerms.objects.filter(contract__in=ids_of(row["contract"] for row in rows))
        by_day = {(old.contract_id, old.valid_from): old for old in stored}
        merge = Merge(job, self, ContractTerms, by_day, same_names("contract", "valid_from", *FIELDS))
        given = {}
        for row in rows:
            contract, day = row["contract"], row["valid_from"]
            respell(row, "group", contract.tariff_on(day).groups)
            if row.get("period_months") not in (None, *ContractTerms.Period.values):
                job.refuse(row, "period_months", gettext("A billing period has 1, 2, 3, 6 or 12 months."))
                continue
            given[contract.pk, day] = row, merge.put(row, (contract.pk, day))
        for row, terms in merge.save():
            if terms.contract.end and terms.valid_from > terms.contract.end:
                message = gettext("The contract ends on %s, so these terms never apply.")
                job.warn(row, "valid_from", message % formatting.day(terms.contract.end))
        history, rows_of = defaultdict(list), defaultdict(list)
        for (pk, _day), terms in (by_day | {key: terms for key, (_row, terms) in given.items()}).items():
            history[pk].append(terms)
        for row in standing(rows):
            rows_of[row["contract"]].append(row)
        for contract, own in rows_of.items():
            try:
                check_whole_months(contract, history[contract.pk])
            except Refused as refusal:
                broken = first_broken_month(contract, history[contract.pk])
                row = next((row for row in own if broken and row["valid_from"] == broken[0].valid_from), own[-1])
                job.refuse(row, refusal.field, str(refusal))

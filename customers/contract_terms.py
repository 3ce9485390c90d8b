"""Changing a contract's group, billing, payer or billing period from a day on."""

from collections.abc import Iterable
from datetime import date
from typing import TypedDict, Unpack

from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from customers.models import Contract, ContractTerms, Customer
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.saving import save_checked

FIELDS = ("group", "billing", "payer", "period_months")


class Changes(TypedDict, total=False):
    """An empty value returns to the contract's own."""

    group: str
    billing: str
    payer: Customer | None
    period_months: int | None


def change_terms(
    *, contract: Contract, first_day: date, by: str = "", will_bill_again: bool = False, **changes: Unpack[Changes]
) -> ContractTerms:
    """Each value holds from that day until its own next change. What is not named stays as it is."""
    with operation_by(by):
        contract = lock_record(contract)
        if first_day == contract.start.replace(day=1):
            first_day = contract.start
        if first_day != contract.nearest_day(first_day):
            message = _("The contract does not run on %s.") % formatting.day(first_day)
            raise Refused(message, code="contract_not_running", field="first_day")
        if changes.get("payer") == contract.customer:
            changes["payer"] = None
        terms, later = contract.terms_on(first_day), list(contract.terms.filter(valid_from__gt=first_day))
        if terms.valid_from != first_day:
            terms.pk, terms._state.adding, terms.valid_from = None, True, first_day
        for name, value in changes.items():
            before = getattr(terms, name)
            for row in (terms, *later):
                if getattr(row, name) != before:
                    break
                setattr(row, name, value)
        for row in (terms, *later):
            save_checked(row)
        check_whole_months(contract, contract.terms.all())
        if "payer" in changes and not will_bill_again:
            _doubt_billed_months(contract, since=first_day)
        return terms


def _doubt_billed_months(contract: Contract, *, since: date) -> None:
    billed = contract.billed_months.filter(month__gte=since.replace(day=1)).exclude(document=None)
    payers = billed.annotate(payer=Coalesce("document__customer__merged_into", "document__customer"))
    for month, payer_id in payers.order_by("-month").values_list("month", "payer"):
        if payer_id != contract.payer_on(month).pk:
            message = _(
                "The months up to %s are billed already, and stay with whoever was billed. "
                "To bill them to the new payer, use “Mend a wrong payer” instead."
            )
            doubt(message % formatting.month(month), code="billed_to_another_payer", field="first_day")
            return


def check_whole_months(contract: Contract, rows: Iterable[ContractTerms]) -> None:
    """Given all of a contract's terms, refuse a payer or a billing period that changes inside a month."""
    if broken := first_broken_month(contract, rows):
        message = _(
            "The payer and the billing period change only on the first day of a month. "
            "The terms from %s must repeat those of the day before."
        )
        raise Refused(message % formatting.day(broken[0].valid_from), code="not_first_of_month", field=broken[1])


def first_broken_month(contract: Contract, rows: Iterable[ContractTerms]) -> tuple[ContractTerms, str] | None:
    """The first terms that change the payer or the billing period inside a month, and which of the two."""
    payer, period = contract.customer_id, 1
    for row in sorted(rows, key=lambda row: row.valid_from):
        before = payer, period
        payer, period = row.payer_id or contract.customer_id, row.period_months or 1
        if (payer, period) != before and row.valid_from.day != 1 and row.valid_from > contract.start:
            return row, "payer" if payer != before[0] else "period_months"
    return None

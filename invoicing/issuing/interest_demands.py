"""Interest on amounts that are still unpaid, which is charged only when staff demand it."""

from collections import defaultdict
from datetime import date

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from customers.models import Contract, Customer
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine
from invoicing.documents.drafts import Draft
from invoicing.documents.one_off import language_of, particulars_for
from invoicing.issuing.issue import issue_documents
from invoicing.models import Document
from invoicing.receivables.account_lines import interest_line
from invoicing.receivables.concessions import add_take_backs
from invoicing.receivables.interest import NoRate
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.loading import interest_law, load_debts, waiting_entry_ids
from invoicing.receivables.overdue import overdue_debts

DAYS_TO_PAY = 15


def demandable_interest(customer: Customer, *, on: date) -> dict[int | None, list[DraftLine]]:
    """By contract, all interest not yet charged. Unpaid amounts earn it only if overdue and free of any dispute."""
    demanded = {debt.entry_id for debt in overdue_debts(on=on, customer_ids=[customer.pk]) if not debt.disputed}
    law = interest_law()
    lines = defaultdict(list)
    for debt in load_debts(demanded | waiting_entry_ids([customer.pk])).values():
        try:
            line = interest_line(debt, law, month=Month.of(on), issue_date=on, demand=debt.id in demanded)
        except NoRate as gap:
            message = _("No interest rate is on record for %s. Enter it first.")
            raise Refused(message % formatting.day(gap.day), code="no_interest_rate") from gap
        if line:
            lines[debt.contract_id].append(line)
    return dict(lines)


@transaction.atomic
def demand_interest(customer: Customer, *, issue_date: date, by: str = "") -> list[Document]:
    """Issue one interest document for each contract that has any to charge."""
    lock_accounts([customer.pk])
    language = language_of(customer)
    with translation.override(language):
        by_contract = demandable_interest(customer, on=issue_date)
    if not by_contract:
        raise Refused(_("There is no interest to charge."), code="no_interest")
    contracts = Contract.objects.in_bulk([pk for pk in by_contract if pk])
    drafts = [
        Draft(
            customer_id=customer.pk,
            contract_id=contract_id,
            purpose=Document.Purpose.INTEREST,
            month=Month.of(issue_date),
            due_days=DAYS_TO_PAY,
            language=language,
            lines=lines,
            particulars=particulars_for(customer, contracts.get(contract_id)),
            issued_by=by,
        )
        for contract_id, lines in by_contract.items()
    ]
    add_take_backs(drafts)
    issued = issue_documents(drafts, issue_date=issue_date)
    return list(Document.objects.filter(pk__in=[document.id for document in issued]).order_by("pk"))

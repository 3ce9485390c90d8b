"""A debt or credit passes to an heir or a successor."""

from collections.abc import Collection
from datetime import date

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.duplicates import check_in_use
from customers.models import Contract, Customer
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.documents.drafts import Draft
from invoicing.documents.one_off import language_of, particulars_for
from invoicing.issuing.interest_demands import DAYS_TO_PAY
from invoicing.issuing.issue import issue_documents
from invoicing.models import Document
from invoicing.receivables.billing import add_account_lines
from invoicing.receivables.covers import waiting_documents
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.loading import load_debts, waiting_entry_ids
from invoicing.receivables.models import Transfer
from invoicing.receivables.overdue import open_debts
from invoicing.receivables.transfers import open_rows, pass_open_items


def pass_to_successor(
    *,
    customer: Customer,
    successor: Customer,
    on: date,
    reason: str,
    entry_ids: Collection[int] | None = None,
    by: str = "",
) -> list[Transfer]:
    """Pass on these open items, or the whole account with the interest and costs that waited for its next bill."""
    if successor == customer:
        raise Refused(_("Choose another customer."), code="same_customer", field="successor")
    if not reason.strip():
        raise Refused(_("Say on what grounds it passes."), code="reason_missing", field="reason")
    if on > timezone.localdate():
        raise Refused(_("The date %s is in the future.") % formatting.day(on), code="future_date", field="on")
    with operation_by(by):
        lock_accounts([customer.pk, successor.pk])
        check_in_use(Customer.objects.get(pk=successor.pk), field="successor")
        check_no_debit_is_awaited(customer, on=on, entry_ids=entry_ids)
        check_no_cover_is_awaited(customer)
        if entry_ids is None:
            charge_what_waits(customer, issue_date=on, by=by)
        items = [item for item in open_rows(customer.pk) if entry_ids is None or item.pk in entry_ids]
        if not items or (entry_ids is not None and len(items) < len(set(entry_ids))):
            raise Refused(_("What was to pass on is not open."), code="nothing_open")
        if entry_ids is None and Contract.objects.filter(Q(end=None) | Q(end__gt=on), customer=customer).exists():
            text = _("%s still has a contract, and gets its further bills. Record a move to end it.")
            doubt(text % customer, code="contract_still_runs")
        return pass_open_items(items, taker_id=successor.pk, cause=Transfer.Cause.SUCCESSION, on=on, note=reason, by=by)


def check_no_cover_is_awaited(customer: Customer) -> None:
    """Passed on, such a bill would fall due without ever having been sent."""
    if waiting_documents().filter(customer=customer).exists():
        message = _("Bills of %s wait for a collective bill. Issue that first.") % customer
        raise Refused(message, code="cover_awaited")


def check_no_debit_is_awaited(customer: Customer, *, on: date, entry_ids: Collection[int] | None = None) -> None:
    for debt in open_debts(on=on, customer_ids=[customer.pk]):
        if debt.awaiting_debit and (entry_ids is None or debt.entry_id in entry_ids):
            message = _("Bill %s waits for a direct debit. Wait for the money, or end the mandate first.")
            raise Refused(message % debt.code, code="being_collected")


def charge_what_waits(customer: Customer, *, issue_date: date, by: str) -> None:
    """Charge or return the interest and costs that wait for a next bill, where none may come."""
    contract_ids = {debt.contract_id for debt in load_debts(waiting_entry_ids([customer.pk])).values()}
    contracts = Contract.objects.in_bulk(contract_ids - {None})
    drafts = [
        Draft(
            customer_id=customer.pk,
            contract_id=pk,
            purpose=Document.Purpose.INTEREST,
            month=Month.of(issue_date),
            due_days=DAYS_TO_PAY,
            language=language_of(customer),
            lines=[],
            particulars=particulars_for(customer, contracts.get(pk)),
            issued_by=by,
        )
        for pk in sorted(contract_ids, key=lambda pk: pk or 0)
    ]
    add_account_lines(drafts, issue_date=issue_date)
    issue_documents([draft for draft in drafts if draft.lines], issue_date=issue_date)

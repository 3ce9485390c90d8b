"""Settling without a payment: refunding credit, writing debt off, and waiving a reminder's costs."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import ZERO
from invoicing.receivables.accounts import balance, open_items
from invoicing.receivables.ledger import NewEntry, book, check_amount, lock_accounts, mark_waiting
from invoicing.receivables.loading import standing_adjustments
from invoicing.receivables.models import Adjustment, Entry, Reminder
from invoicing.receivables.receipts import write_receipt


@transaction.atomic
def refund_credit(
    *,
    customer: Customer,
    amount: Decimal,
    on: date,
    method: str = Entry.Method.BANK,
    reason: str = "",
    booked_by: str = "",
    token: str = "",
) -> Entry:
    """Book money paid back to the customer. Cash gets a receipt; a transfer is made at the bank."""
    check_amount(amount)
    lock_accounts([customer.pk])
    credit = max(-max(balance(customer), balance(customer, on=on)), ZERO)
    if amount > credit:
        raise Refused(
            _("The customer's credit is only %s.") % formatting.amount(credit), code="more_than_credit", field="amount"
        )
    entry = _book_once(
        NewEntry(
            customer_id=customer.pk,
            kind=Entry.Kind.REFUND.value,
            date=on,
            due_date=on,
            amount=amount,
            method=str(method),
            note=reason,
            booked_by=booked_by,
            code=token,
        )
    )
    if method == Entry.Method.CASH:
        write_receipt(entry)
    return entry


@transaction.atomic
def write_off(debt: Entry, *, amount: Decimal, on: date, reason: str, booked_by: str = "", token: str = "") -> Entry:
    check_amount(amount)
    lock_accounts([debt.customer_id])
    still_open = min(_open_amount(debt, None), _open_amount(debt, on))
    if amount > still_open:
        raise Refused(
            _("Only %s of this debt is open.") % formatting.amount(max(still_open, ZERO)),
            code="more_than_open",
            field="amount",
        )
    return _book_once(
        NewEntry(
            customer_id=debt.customer_id,
            contract_id=debt.contract_id,
            kind=Entry.Kind.WRITE_OFF.value,
            date=on,
            due_date=on,
            amount=-amount,
            target_entry_ids=[debt.pk],
            note=reason,
            booked_by=booked_by,
            code=token,
        )
    )


@transaction.atomic
def waive_costs(reminder: Reminder, *, by: str = "") -> None:
    """Drop a reminder's costs. If a bill has charged them, the next one credits them."""
    lock_accounts([reminder.customer_id])
    cost = standing_cost(reminder)
    if cost is None:
        raise Refused(_("This reminder has no costs to waive."), code="no_costs")
    Adjustment.objects.create(
        entry_id=cost.entry_id, kind=cost.kind, amount=-cost.amount, day=cost.day, undoes=cost, made_by=by
    )
    mark_waiting([(cost.entry_id, reminder.customer_id)])


def standing_cost(reminder: Reminder) -> Adjustment | None:
    costs = standing_adjustments().filter(kind=Adjustment.Kind.REMINDED, day=reminder.date)
    return costs.filter(entry__reminder_items__reminder=reminder).first()


def waiver_of(reminder: Reminder) -> Adjustment | None:
    waivers = Adjustment.objects.filter(kind=Adjustment.Kind.REMINDED, day=reminder.date, undoes__isnull=False)
    return waivers.filter(entry__customer_id=reminder.customer_id).first()


def _open_amount(debt: Entry, on: date | None) -> Decimal:
    return next((item.amount for item in open_items(debt.customer, on=on) if item.entry == debt), ZERO)


def _book_once(entry: NewEntry) -> Entry:
    if entry.code and Entry.objects.filter(kind=entry.kind, code=entry.code).exclude(code="").exists():
        raise Refused(_("This has been booked already."), code="already_booked")
    book([entry])
    return Entry.objects.get(pk=entry.id)

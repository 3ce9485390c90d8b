"""Taking a payment at the cash desk, and undoing one."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.money import ZERO
from invoicing.issuing.payments import record_payment, reverse_entry, target_of
from invoicing.issuing.prepayments import outstanding
from invoicing.issuing.repeated_payments import debit_notice
from invoicing.receivables.accounts import open_items
from invoicing.receivables.deferrals.asking import asked_under_plans
from invoicing.receivables.models import CashReceipt, Entry, PrepaymentDemand
from invoicing.receivables.receipts import write_receipt
from invoicing.receivables.references import resolve_references
from invoicing.receivables.sent_debits import EXPECTED_WITHIN, debits_under_way
from invoicing.receivables.till import unclosed_receipts

# A slipped decimal mark makes a payment ten times its bill.
QUESTIONED_FROM_TIMES = 10


@dataclass(frozen=True)
class Payer:
    customer: Customer
    reference: str
    # What the reference asks for, or without one the whole debt.
    to_pay: Decimal
    # A sentence for each direct debit that the bank is collecting. `to_pay` leaves these out.
    debit_notices: Sequence[str] = ()


def find_payer(*, customer: Customer | None, reference: str, on: date | None = None) -> Payer:
    named = resolve_references([reference])[reference]
    target = target_of(named, customer_id=customer.pk if customer else None, reference=reference)
    customer = Customer.objects.get(pk=target.customer_id)
    if target.demand_id:
        return Payer(customer, reference, outstanding(PrepaymentDemand.objects.get(pk=target.demand_id)))
    debts = [item for item in open_items(customer) if item.amount > 0]
    amounts = [item.amount for item in debts if not target.entry_ids or item.entry.pk in target.entry_ids]
    debits = debits_under_way([customer.pk], since=on - EXPECTED_WITHIN if on else date.min).get(customer.pk, [])
    asked = asked_under_plans(customer.pk, on=on or timezone.localdate())
    if in_plans := [each for each in asked if not target.entry_ids or each.entry_ids & set(target.entry_ids)]:
        planned = set().union(*(each.entry_ids for each in in_plans))
        others = [item for item in debts if item.entry.pk in (target.entry_ids or [item.entry.pk])]
        total = sum((item.amount for item in others if item.entry.pk not in planned), ZERO)
        collected = sum(
            debit.amount
            for debit in debits
            if not target.entry_ids or debit.entry_id in planned or (target.plan_id and debit.entry_id is None)
        )
        to_pay = max(total + sum(each.amount for each in in_plans) - collected, ZERO)
        return Payer(customer, reference, to_pay, [debit_notice(debit) for debit in debits])
    own = sum(debit.amount for debit in debits if debit.entry_id in target.entry_ids)
    left_after_debits = sum((item.amount for item in debts), ZERO) - sum(debit.amount for debit in debits)
    to_pay = max(min(sum(amounts, ZERO) - own, left_after_debits), ZERO)
    return Payer(customer, reference, to_pay, [debit_notice(debit) for debit in debits])


@transaction.atomic
def take_payment(
    *,
    customer: Customer,
    amount: Decimal,
    on: date,
    cashier: str,
    method: str = Entry.Method.CASH,
    reference: str = "",
    token: str = "",
) -> CashReceipt:
    asked = find_payer(customer=customer, reference=reference, on=on).to_pay or _latest_bill(customer)
    if asked and amount >= asked * QUESTIONED_FROM_TIMES:
        names = {"amount": formatting.amount(amount), "asked": formatting.amount(asked)}
        text = _("%(amount)s is at least ten times the bill, which is %(asked)s.") % names
        doubt(text, code="ten_times_the_bill", field="amount")
    entry = record_payment(
        customer=customer, amount=amount, date=on, reference=reference, method=method, code=token, booked_by=cashier
    )
    return write_receipt(entry)


def _latest_bill(customer: Customer) -> Decimal:
    """What to compare a payment with where nothing is open."""
    bills = Entry.objects.filter(customer=customer, kind=Entry.Kind.DOCUMENT, amount__gt=0)
    return bills.values_list("amount", flat=True).first() or ZERO


@transaction.atomic
def undo_payment(*, receipt: CashReceipt, reason: str, on: date, cashier: str) -> CashReceipt:
    """A cashier takes back a mistake of their own while its receipt is in the open till. It returns the new receipt."""
    entry = receipt.entry
    if entry.kind != Entry.Kind.PAYMENT or entry.booked_by != cashier:
        raise Refused(_("You can undo only a payment that you took yourself."), code="not_your_payment")
    reversal = reverse_entry(entry, date=max(on, entry.date), reason=reason, booked_by=cashier)
    # Asked last, because the reversal's receipt holds the till: no close can come between this and the commit.
    if not unclosed_receipts().filter(pk=receipt.pk).exists():
        raise Refused(_("That day is closed. Only an accountant can reverse the payment now."), code="till_closed")
    return CashReceipt.objects.get(entry=reversal)

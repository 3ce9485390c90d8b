"""Taking a payment at the cash desk."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction

from customers.models import Customer
from heatbilling.core.money import ZERO
from invoicing.issuing.payments import record_payment, target_of
from invoicing.issuing.prepayments import outstanding
from invoicing.receivables.accounts import open_items
from invoicing.receivables.models import CashReceipt, Entry, PrepaymentDemand
from invoicing.receivables.receipts import write_receipt
from invoicing.receivables.references import resolve_references


@dataclass(frozen=True)
class Payer:
    customer: Customer
    reference: str
    # What the reference asks for, or without one the whole debt.
    to_pay: Decimal


def find_payer(*, customer: Customer | None, reference: str) -> Payer:
    named = resolve_references([reference])[reference]
    target = target_of(named, customer_id=customer.pk if customer else None, reference=reference)
    customer = Customer.objects.get(pk=target.customer_id)
    if target.demand_id:
        return Payer(customer, reference, outstanding(PrepaymentDemand.objects.get(pk=target.demand_id)))
    debts = [item for item in open_items(customer) if item.amount > 0]
    amounts = [item.amount for item in debts if not target.entry_ids or item.entry.pk in target.entry_ids]
    return Payer(customer, reference, sum(amounts, ZERO))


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
    entry = record_payment(
        customer=customer, amount=amount, date=on, reference=reference, method=method, code=token, booked_by=cashier
    )
    return write_receipt(entry)

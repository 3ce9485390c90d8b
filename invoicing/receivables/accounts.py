"""How a customer's account stands, now or at the end of any day. Debt is positive, and credit negative."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from customers.models import Customer
from heatbilling.core.money import ZERO
from invoicing.receivables.models import Allocation, Entry, OpenItem


@dataclass(frozen=True, slots=True)
class OpenAmount:
    """What is left of an entry. Its `code` is a document's number, and `document_id` is empty for other kinds."""

    entry: Entry
    amount: Decimal


def balance(customer: Customer, *, on: date | None = None) -> Decimal:
    entries = Entry.objects.filter(customer=customer)
    return (entries.filter(date__lte=on) if on else entries).aggregate(sum=Sum("amount"))["sum"] or ZERO


def balances(customer_ids: Collection[int]) -> dict[int, Decimal]:
    items = OpenItem.objects.filter(customer_id__in=customer_ids)
    return dict.fromkeys(customer_ids, ZERO) | dict(items.values_list("customer_id").annotate(Sum("amount")))


def open_items(customer: Customer, *, on: date | None = None) -> list[OpenAmount]:
    """Unsettled debts and unused credit, earliest due first. They add up to the balance."""
    amounts = dict(OpenItem.objects.filter(customer=customer).values_list("pk", "amount"))
    if on:
        later = Allocation.objects.filter(customer=customer, effective__gt=on)
        for credit_id, debt_id, amount in later.values_list("credit_id", "debt_id", "amount"):
            amounts[credit_id] = amounts.get(credit_id, ZERO) - amount
            amounts[debt_id] = amounts.get(debt_id, ZERO) + amount
    entries = Entry.objects.filter(pk__in=[pk for pk, amount in amounts.items() if amount], date__lte=on or date.max)
    return [OpenAmount(entry, amounts[entry.pk]) for entry in entries.order_by("due_date", "date", "pk")]


def settlements(entry: Entry) -> list[tuple[Entry, Decimal]]:
    """The debts that a credit settles now, or the credits that settle a debt, with the amount of each."""
    own, other = ("credit", "debt_id") if entry.amount < 0 else ("debt", "credit_id")
    amounts = dict(Allocation.objects.filter(**{own: entry}).values_list(other).annotate(Sum("amount")))
    others = Entry.objects.filter(pk__in=[pk for pk, amount in amounts.items() if amount])
    return [(other, amounts[other.pk]) for other in others.order_by("due_date", "pk")]

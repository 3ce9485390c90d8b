"""Whose accounts the payers' are, and what those customers have open."""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import QuerySet

from customers.models import Customer
from invoicing.banking.models import Booking
from invoicing.receivables.models import Entry, Mandate

# An account that has paid for more customers than this is a post office's or a manager's, and names no one.
MAX_CUSTOMERS_OF_AN_ACCOUNT = 3


def standing_payments() -> QuerySet[Booking]:
    return Booking.objects.filter(entry__kind=Entry.Kind.PAYMENT, entry__reversal=None)


def customers_of(accounts: Collection[str]) -> dict[str, set[int]]:
    """From customers' own details, their mandates, and the payments that were booked to them before."""
    accounts = set(accounts) - {""}
    found = defaultdict(set)
    for rows in (
        Customer.objects.filter(iban__in=accounts).values_list("iban", "pk"),
        Mandate.objects.filter(iban__in=accounts).values_list("iban", "customer_id"),
        standing_payments().filter(line__account__in=accounts).values_list("line__account", "entry__customer_id"),
    ):
        for account, customer_id in rows.order_by().distinct():
            found[account].add(customer_id)
    return {account: ids for account, ids in found.items() if len(ids) <= MAX_CUSTOMERS_OF_AN_ACCOUNT}


def open_debts() -> QuerySet[Entry]:
    return Entry.objects.filter(open__amount__gt=0).select_related("open").order_by("due_date", "pk")

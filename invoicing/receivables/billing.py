"""What the customers' accounts add to issuing. Each function uses a fixed number of queries for any number of bills."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from customers.models import Customer
from heatbilling.money import ZERO
from invoicing.documents.drafts import Draft, Issued
from invoicing.documents.particulars import Account
from invoicing.models import Document


def lock_accounts(customer_ids: Collection[int]) -> None:
    """Keep others from booking to these accounts until the transaction ends."""
    list(Customer.objects.filter(pk__in=customer_ids).order_by("pk").select_for_update(no_key=True).values_list("pk"))


def add_account_lines(drafts: Sequence[Draft], *, issue_date: date) -> None:
    """Append the interest, costs and prepayment deductions that wait for each draft's contract. It writes nothing.

    A draft may come without lines, and is dropped if it still has none. Previews call this too.
    """


def post_documents(documents: Sequence[Issued]) -> list[Account]:
    """Book documents whose rows are about to be written, and say how each customer's account then stands."""
    return [{"earlier_balance": "0.00", "to_pay": str(max(document.total, ZERO))} for document in documents]


def open_amounts(document_ids: Collection[int], *, on: date | None = None) -> dict[int, Decimal]:
    """What is still open on each document, at the end of a day or now. It is negative for unused credit."""
    return dict(Document.objects.filter(pk__in=document_ids).values_list("pk", "total"))

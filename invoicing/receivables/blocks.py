"""Placing and lifting blocks on debts. `overdue` says what they mean for a day."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Value
from django.db.models.functions import Greatest

from invoicing.receivables.holders import later_holders
from invoicing.receivables.models import DebtBlock, Entry, Transfer


def block_debt(*, debt: Entry, reason: DebtBlock.Reason, amount: Decimal, first_day: date, by: str) -> DebtBlock:
    """It also holds where the debt has passed to another customer."""
    values = {"reason": reason, "amount": amount, "first_day": first_day, "placed_by": by}
    for holder in later_holders([debt.pk]).get(debt.pk, ()):
        DebtBlock.objects.create(entry_id=holder.entry_id, **values)
    return DebtBlock.objects.create(entry=debt, **values)


def lift_block(*, debt: Entry, reason: DebtBlock.Reason, on: date, by: str) -> None:
    entry_ids = reached = [debt.pk]
    while reached := list(Transfer.objects.filter(origin__in=reached).values_list("incoming", flat=True)):
        entry_ids = [*entry_ids, *reached]
    standing = DebtBlock.objects.filter(entry__in=entry_ids, reason=reason, lifted_on=None)
    standing.update(lifted_on=Greatest("first_day", Value(on)), lifted_by=by)


def disputed_amounts(document_ids: Collection[int]) -> dict[int, Decimal]:
    """What is disputed now, VAT included, for the documents that have a dispute. It may be more than is open."""
    # Disputes are few, while a debit file asks about thousands of documents.
    blocks = DebtBlock.objects.filter(reason=DebtBlock.Reason.DISPUTE, lifted_on=None)
    disputes = dict(blocks.values_list("entry__document_id", "amount"))
    return {pk: disputes[pk] for pk in document_ids if pk in disputes}

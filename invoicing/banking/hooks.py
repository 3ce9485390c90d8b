"""Keeps the bank lines in step with what happens to payments in the ledger."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from heatbilling.core.locks import Lock, lock
from invoicing.banking.models import BankLine
from invoicing.issuing import bank_hooks
from invoicing.receivables.models import Entry


def register_hooks() -> None:
    bank_hooks.around_reversal.append(_requeue_line)
    bank_hooks.unbooked_payments.append(_waiting_payments)


@contextmanager
def _requeue_line(payment: Entry, reversed_by: str) -> Iterator[None]:
    """The money is still at the bank after its payment is reversed, so its line waits for staff again."""
    line_ids = list(BankLine.objects.filter(bookings__entry=payment).values_list("pk", flat=True))
    if line_ids:
        lock(Lock.BANK)
    yield
    BankLine.objects.filter(pk__in=line_ids).update(
        status=BankLine.Status.WAITING, doubt=BankLine.Doubt.UNDONE, decided_by=reversed_by
    )


def _waiting_payments(days: Collection[date]) -> set[tuple[date, Decimal]]:
    lines = BankLine.objects.filter(status=BankLine.Status.WAITING, date__in=days, amount__gt=0)
    return set(lines.values_list("date", "amount"))

"""What staff can do with a bank line."""

from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from invoicing.banking.matching import aim_at, book_matches, payment_of
from invoicing.banking.models import BankLine, Booking
from invoicing.banking.payers import standing_payments
from invoicing.banking.returns import take_back
from invoicing.issuing.payments import reverse_payment
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.models import Entry

Status = BankLine.Status


def unassigned(line: BankLine) -> Decimal:
    """What is left of money in. A part that the bank has taken back since is not left: it is gone."""
    kept = line.bookings.filter(entry__kind=Entry.Kind.PAYMENT).exclude(
        entry__reversal__isnull=False, entry__reversal__bank_booking=None
    )
    return line.amount + kept.aggregate(sum=Sum("entry__amount", default=0))["sum"]


def _waiting(line: BankLine) -> BankLine:
    lock(Lock.BANK)
    line = BankLine.objects.get(pk=line.pk)
    if line.status != Status.WAITING:
        raise Refused(_("This payment has been dealt with already."))
    return line


@transaction.atomic
def assign(
    line: BankLine,
    *,
    customer: Customer,
    debt: Entry | None = None,
    reference: str = "",
    amount: Decimal | None = None,
    decided_by: str,
) -> None:
    """Book the line, or a part of it, to a customer. It keeps waiting until all of it is booked."""
    line = _waiting(line)
    left = unassigned(line)
    amount = left if amount is None else amount
    if not 0 < amount <= left:
        raise Refused(_("The amount must be above zero and at most %s.") % formatting.amount(max(left, Decimal(0))))
    if debt and debt.customer_id != customer.pk:
        raise Refused(_("This bill belongs to another customer."))
    aim: dict[str, Any] = aim_at(debt) if debt else {"reference": reference}
    payment = payment_of(line, customer_id=customer.pk, amount=amount, **aim)
    book_matches([(line, payment)], booked_by=decided_by)
    if amount == left:
        line.status, line.doubt = Status.BOOKED, ""
    line.decided_by = decided_by
    line.save()


@transaction.atomic
def assign_return(line: BankLine, *, original: Booking, decided_by: str) -> None:
    """Take back the payment that a line of money out returns. A lump sum waits until it is used up."""
    line = _waiting(line)
    left = -line.amount - line.bookings.aggregate(sum=Sum("entry__amount", default=0))["sum"]
    if -original.entry.amount > left:
        raise Refused(_("That payment is larger than what the bank took back."))
    take_back(line, original, booked_by=decided_by)
    if line.is_lump_sum and -original.entry.amount < left:
        line.status, line.doubt = Status.WAITING, BankLine.Doubt.LUMP_SUM
    line.decided_by = decided_by
    line.save()


@transaction.atomic
def set_aside(line: BankLine, *, note: str, decided_by: str) -> None:
    """For money that is no customer's payment, or that is booked already."""
    line = _waiting(line)
    if not note.strip():
        raise Refused(_("Say why it is not booked."))
    line.status, line.note, line.decided_by = Status.SET_ASIDE, note[:300], decided_by
    line.save()


@transaction.atomic
def reopen(line: BankLine, *, decided_by: str) -> None:
    """Put a line back in the queue. Its payments are reversed as of their own date, as if never booked."""
    lock(Lock.BANK)
    line = BankLine.objects.get(pk=line.pk)
    if not can_reopen(line):
        raise Refused(_("This line cannot be put back in the queue."))
    bookings = list(standing_payments().filter(line=line).select_related("entry").order_by("entry__customer_id"))
    lock_accounts({booking.entry.customer_id for booking in bookings})
    for booking in bookings:
        reverse_payment(booking.entry, date=line.date, reason=_("Booked to the wrong bill"), booked_by=decided_by)
    line.status, line.doubt, line.decided_by = Status.WAITING, BankLine.Doubt.UNDONE, decided_by
    line.save()


def can_reopen(line: BankLine) -> bool:
    if line.amount <= 0:
        return line.amount < 0 and line.status in (Status.SET_ASIDE, Status.OUTGOING)
    returned = line.bookings.filter(entry__reversal__bank_booking__isnull=False).exists()
    started = line.status == Status.WAITING and standing_payments().filter(line=line).exists()
    return not returned and (started or line.status in (Status.BOOKED, Status.SET_ASIDE))

"""What staff can do with a bank line."""

from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from invoicing.banking.matching import aim_at, book_matches, booked_by_hand, payment_of
from invoicing.banking.models import BankLine, Booking
from invoicing.banking.payers import open_debts, standing_payments
from invoicing.banking.returns import named_by, take_back
from invoicing.issuing.payments import reverse_payment
from invoicing.receivables.accounts import balance
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.models import Entry

Status = BankLine.Status


def unassigned(line: BankLine) -> Decimal:
    """What is left of money in. A part that the bank has taken back since is not left: it is gone."""
    kept = line.bookings.filter(entry__kind=Entry.Kind.PAYMENT).exclude(
        entry__reversal__isnull=False, entry__reversal__bank_booking=None
    )
    return line.paid + kept.aggregate(sum=Sum("entry__amount", default=0))["sum"]


def _waiting(line: BankLine) -> BankLine:
    lock(Lock.BANK)
    line = BankLine.objects.get(pk=line.pk)
    if line.status != Status.WAITING:
        raise Refused(_("This payment has been dealt with already."), code="dealt_with")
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
    """Book the line, or a part of it, to a customer. It keeps waiting until all of it is booked.

    Without an amount, a debt takes no more than is open on it.
    """
    line = _waiting(line)
    lock_accounts([customer.pk])
    left = unassigned(line)
    if debt and debt.customer_id != customer.pk:
        raise Refused(_("This bill belongs to another customer."), code="other_customers_bill", field="debt")
    if amount is None:
        amount = min(left, _open_on(debt)) if debt else left
    if not 0 < amount <= left:
        message = _("The amount must be above zero and at most %s.") % formatting.amount(max(left, Decimal(0)))
        raise Refused(message, code="amount_out_of_range", field="amount")
    aim: dict[str, Any] = aim_at(debt) if debt else {"reference": reference}
    match = line, payment_of(line, customer_id=customer.pk, amount=amount, **aim)
    if booked_by_hand([match]):
        text = _("This customer has a payment of this amount and about this day that came without a statement.")
        doubt(text, code="booked_by_hand", field="amount")
    if amount > balance(customer) and named_by(line)[0] - {customer.pk}:
        text = _("This is more than the customer owes, and the payment names another customer's bill.")
        doubt(text, code="names_another_customer", field="amount")
    book_matches([match], booked_by=decided_by)
    if amount == left:
        line.status, line.doubt = Status.BOOKED, ""
    elif not line.is_lump_sum:
        line.doubt = BankLine.Doubt.REST
    line.decided_by = decided_by
    line.save()


def _open_on(debt: Entry) -> Decimal:
    current = open_debts().filter(pk=debt.pk).first()
    if current is None:
        raise Refused(_("Nothing is left to pay on %s.") % debt, code="nothing_open", field="debt")
    return current.open.amount


@transaction.atomic
def assign_return(line: BankLine, *, original: Booking, decided_by: str) -> None:
    """Take back the payment that a line of money out returns. The line waits until all of it is explained."""
    line = _waiting(line)
    taken = line.bookings.aggregate(sum=Sum("entry__amount", default=0))["sum"]
    left = (line.original_amount or -line.paid) - taken
    if -original.entry.amount > left:
        raise Refused(_("That payment is larger than what the bank took back."), code="too_large", field="original")
    if take_back(line, original, booked_by=decided_by) < left:
        line.status, line.doubt = Status.WAITING, BankLine.Doubt.LUMP_SUM if line.is_lump_sum else BankLine.Doubt.REST
    line.decided_by = decided_by
    line.save()


@transaction.atomic
def set_aside(line: BankLine, *, note: str, decided_by: str) -> None:
    """For money that is no customer's payment, or that is booked already."""
    line = _waiting(line)
    if not note.strip():
        raise Refused(_("Say why it is not booked."), code="no_reason", field="note")
    line.status, line.note, line.decided_by = Status.SET_ASIDE, note[:300], decided_by
    line.save()


@transaction.atomic
def reopen(line: BankLine, *, decided_by: str) -> None:
    """Put a line back in the queue. Its payments are reversed as of their own date, as if never booked."""
    lock(Lock.BANK)
    line = BankLine.objects.get(pk=line.pk)
    if not can_reopen(line):
        raise Refused(_("This line cannot be put back in the queue."), code="cannot_reopen")
    bookings = list(standing_payments().filter(line=line).select_related("entry").order_by("entry__customer_id"))
    lock_accounts({booking.entry.customer_id for booking in bookings})
    for booking in bookings:
        reverse_payment(
            booking.entry, date=booking.entry.date, reason=_("Booked to the wrong bill"), booked_by=decided_by
        )
    line.status, line.doubt, line.decided_by = Status.WAITING, BankLine.Doubt.UNDONE, decided_by
    line.save()


def can_reopen(line: BankLine) -> bool:
    if line.amount <= 0:
        return line.amount < 0 and line.status in (Status.SET_ASIDE, Status.OUTGOING)
    returned = line.bookings.filter(entry__reversal__bank_booking__isnull=False).exists()
    started = line.status == Status.WAITING and standing_payments().filter(line=line).exists()
    return not returned and (started or line.status in (Status.BOOKED, Status.SET_ASIDE))


def reopening_reverses(line: BankLine) -> bool:
    """Then only those who may reverse a ledger entry may reopen it."""
    return standing_payments().filter(line=line).exists()


def looks_like_a_return(line: BankLine) -> bool:
    """To take a payment back for any other money out is the staff's own reversal, and needs the right to reverse."""
    return line.is_reversal or line.doubt == BankLine.Doubt.MONEY_OUT

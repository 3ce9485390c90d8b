"""Payments that the bank takes back: reversals and returned direct debits."""

from collections.abc import Sequence
from decimal import Decimal

from django.db.models import Exists, F, OuterRef, Q
from django.utils.translation import gettext as _

from invoicing.banking.clues import clues_of
from invoicing.banking.models import BankLine, Booking
from invoicing.banking.payers import customers_of, standing_payments
from invoicing.issuing.payments import record_return
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.references import resolve_references


def _amounts(line: BankLine) -> set[Decimal]:
    """What the returned payment may have been, with and without the bank's charge."""
    return {-line.amount, -line.paid, line.original_amount or -line.amount}


def named_by(line: BankLine) -> tuple[set[int], set[int]]:
    """The customers, and their ledger entries, that the line's references name."""
    clues = clues_of(line)
    named = [found for founds in resolve_references(clues.certain + clues.mentioned).values() for found in founds]
    return {found.customer_id for found in named}, {pk for found in named for pk in found.entry_ids}


def _same_payer(line: BankLine, prefix: str = "") -> Q:
    same = Q(pk=None)
    for name in ("end_to_end_id", "mandate_code", "account", "reference"):
        if value := getattr(line, name):
            same |= Q((prefix + name, value))
    return same


def possible_originals(line: BankLine) -> list[Booking]:
    """Earlier payments of the same payer or bill, those of the right amount first and then the latest."""
    customer_ids = named_by(line)[0] | customers_of([line.account]).get(line.account, set())
    earlier = standing_payments().filter(line__date__lte=line.date).select_related("line", "entry__customer")
    # Ordered by the bare id, PostgreSQL would walk all bookings rather than use an index.
    earlier = earlier.order_by((F("pk") + 0).desc())
    same_amount = earlier.filter(line__amount__in=_amounts(line))
    related = [
        *same_amount.filter(_same_payer(line, "line__"))[:50],
        *(earlier.filter(line__account=line.account)[:50] if line.account else ()),
        *earlier.filter(entry__customer_id__in=customer_ids)[:50],
    ] or list(same_amount[:10])
    return sorted(set(related), key=lambda booking: (not _fits(booking, line), -booking.pk))


def match_returns(lines: Sequence[BankLine], *, booked_by: str) -> None:
    """Gives each line of money out a status or a doubt, for the caller to save."""
    for line in lines:
        if not line.is_reversal:
            _sort_money_out(line)
        elif original := _certain_original(line):
            take_back(line, original, booked_by=booked_by)
        elif waiting := _waiting_original(line):
            BankLine.objects.filter(pk=waiting.pk).update(status=BankLine.Status.RETURNED, doubt="")
            line.status = BankLine.Status.RETURNED
        else:
            line.doubt = BankLine.Doubt.NO_ORIGINAL


def take_back(line: BankLine, original: Booking, *, booked_by: str) -> Decimal:
    """Returns the amount taken back. A transfer that was split over several bills is taken back with all its parts."""
    is_whole = original.line.paid in _amounts(line) and not line.bookings.exists()
    parts = list(standing_payments().filter(line=original.line).select_related("entry")) if is_whole else []
    parts = parts or [original]
    lock_accounts({part.entry.customer_id for part in parts})
    reason = f"{_('Returned by the bank')} {line.return_reason}".strip()
    for part in parts:
        reversal = record_return(part.entry, date=line.ledger_date, reason=reason, booked_by=booked_by)
        Booking.objects.create(line=line, entry=reversal)
    line.status, line.doubt = BankLine.Status.BOOKED, ""
    if not is_whole:
        return -original.entry.amount
    # A part that still waited to be booked is gone too.
    waiting = BankLine.objects.filter(pk=original.line_id, status=BankLine.Status.WAITING)
    waiting.update(status=BankLine.Status.RETURNED, doubt="")
    return original.line.paid


def _fits(booking: Booking, line: BankLine) -> bool:
    return bool({-booking.entry.amount, booking.line.paid} & _amounts(line))


def _sort_money_out(line: BankLine) -> None:
    """A CSV file has no mark for a return, so money out that looks like one is shown to staff."""
    paid = standing_payments().filter(line__amount=-line.amount)
    if clues_of(line).numbers and paid.filter(entry__customer_id__in=named_by(line)[0]).exists():
        line.doubt = BankLine.Doubt.MONEY_OUT
    else:
        line.status = BankLine.Status.OUTGOING


def _certain_original(line: BankLine) -> Booking | None:
    target_entry_ids = named_by(line)[1]
    fitting = [booking for booking in possible_originals(line) if _fits(booking, line)]
    if target_entry_ids:
        fitting = [booking for booking in fitting if target_entry_ids & set(booking.entry.target_entry_ids)]
    narrowed = bool(target_entry_ids)
    for name in ("end_to_end_id", "bank_reference", "entry_reference", "reference", "mandate_code", "account"):
        value = getattr(line, name)
        same = [booking for booking in fitting if value and getattr(booking.line, name) == value]
        if same:
            fitting, narrowed = same, True
        elif value and name in ("end_to_end_id", "account") and not narrowed:
            fitting = [booking for booking in fitting if not getattr(booking.line, name)]
    # Of identical payments for one bill, it does not matter which is taken back.
    one_part_a_line = {
        booking.line_id if booking.line.paid in _amounts(line) else -booking.pk: booking for booking in fitting
    }
    kinds = {
        (each.entry.customer_id, tuple(each.entry.target_entry_ids), each.entry.date)
        for each in one_part_a_line.values()
    }
    return fitting[0] if narrowed and len(kinds) == 1 else None


def _waiting_original(line: BankLine) -> BankLine | None:
    waiting = BankLine.objects.filter(
        _same_payer(line), status=BankLine.Status.WAITING, amount__in=_amounts(line), date__lte=line.date
    ).exclude(doubt=BankLine.Doubt.REPEATED)
    waiting = waiting.exclude(Exists(standing_payments().filter(line=OuterRef("pk"))))
    found = [original for original in waiting[:2] if not _differ(line, original)]
    return found[0] if len(found) == 1 else None


def _differ(line: BankLine, original: BankLine) -> bool:
    pairs = [(getattr(line, name), getattr(original, name)) for name in ("end_to_end_id", "reference", "account")]
    return any(one and other and one != other for one, other in pairs)

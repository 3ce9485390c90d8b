"""Checks on a payment that comes without a statement: the bank may have brought the same money, or be about to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.doubts import Doubt
from invoicing.documents.references import Series, number_in
from invoicing.issuing import bank_hooks
from invoicing.receivables.accounts import balances
from invoicing.receivables.ledger import NewEntry
from invoicing.receivables.models import Entry
from invoicing.receivables.sent_debits import EXPECTED_WITHIN, DebitUnderWay, debits_under_way

AT_THE_COUNTER = (Entry.Method.CASH, Entry.Method.CARD)
# A payer's receipt and the bank's statement may date one transfer a weekend apart.
SAME_TRANSFER_WITHIN = timedelta(days=3)


class Overlap(NamedTuple):
    # The payment's place among those that were checked.
    place: int
    doubt: Doubt
    # Nothing tells it from a payment that a statement has booked.
    is_repeat: bool = False


def days_around(days: Iterable[date]) -> set[date]:
    reach = SAME_TRANSFER_WITHIN.days
    return {day + timedelta(days=step) for day in set(days) for step in range(-reach, reach + 1)}


def overlaps_with_the_bank(payments: Sequence[NewEntry]) -> list[Overlap]:
    return [*_on_statements(payments), *_being_collected(payments)]


def debit_notice(debit: DebitUnderWay) -> str:
    text = _("%(amount)s for bill %(bill)s is being collected by direct debit on %(day)s, so it would be paid twice.")
    return text % {
        "amount": formatting.amount(debit.amount),
        "bill": debit.number,
        "day": formatting.day(debit.collect_on),
    }


def _on_statements(payments: Sequence[NewEntry]) -> Iterator[Overlap]:
    transfers = {place: each for place, each in enumerate(payments) if each.method not in AT_THE_COUNTER}
    if not transfers:
        return
    days = days_around(each.date for each in transfers.values())
    booked = Entry.objects.filter(
        kind=Entry.Kind.PAYMENT,
        customer_id__in={each.customer_id for each in transfers.values()},
        date__in=days,
        bank_booking__isnull=False,
        reversal=None,
    )
    twins = defaultdict(list)
    for twin in booked:
        twins[twin.customer_id, twin.amount].append(twin)
    unbooked = {found for hook in bank_hooks.unbooked_payments for found in hook(days)}
    for place, payment in transfers.items():
        amount = formatting.amount(-payment.amount)
        alike = twins[payment.customer_id, payment.amount]
        nearest = min(alike, key=lambda twin: abs(twin.date - payment.date), default=None)
        if nearest and abs(nearest.date - payment.date) <= SAME_TRANSFER_WITHIN:
            text = _("A bank statement has already booked %(amount)s to this customer on %(day)s.")
            text %= {"amount": amount, "day": formatting.day(nearest.date)}
            is_repeat = any(_is_same(payment, twin) for twin in alike)
            yield Overlap(place, Doubt(text, "booked_from_statement", "amount"), is_repeat)
        elif (payment.date, -payment.amount) in unbooked:
            text = _("A payment of %(amount)s on %(day)s waits to be matched. If it is this one, book it there.")
            text %= {"amount": amount, "day": formatting.day(payment.date)}
            yield Overlap(place, Doubt(text, "waits_in_bank_queue", "amount"))


def _is_same(payment: NewEntry, twin: Entry) -> bool:
    ours, theirs = set(payment.target_entry_ids), set(twin.target_entry_ids)
    return payment.date == twin.date and (not ours or not theirs or bool(ours & theirs))


def _being_collected(payments: Sequence[NewEntry]) -> Iterator[Overlap]:
    under_way = debits_under_way({payment.customer_id for payment in payments})
    owed = balances(list(under_way)) if under_way else {}
    for place, payment in enumerate(payments):
        debits = [
            each for each in under_way.get(payment.customer_id, []) if payment.date <= each.collect_on + EXPECTED_WITHIN
        ]
        named = [debit for debit in debits if debit.entry_id in payment.target_entry_ids]
        if Series.INSTALMENT_PLAN.id_in(number := number_in(payment.reference) or "0-0") or Series.INSTALMENT.id_in(
            number
        ):
            named += [debit for debit in debits if debit.entry_id is None]
        # The debit itself, entered by hand or brought by a table.
        if payment.method not in AT_THE_COUNTER and any(
            (debit.joint_amount or debit.amount) == -payment.amount and debit.collect_on <= payment.date
            for debit in (named if payment.target_entry_ids else debits)
        ):
            continue
        if named or (debits and -payment.amount > owed[payment.customer_id] - sum(debit.amount for debit in debits)):
            yield Overlap(place, Doubt(debit_notice((named or debits)[0]), "being_collected", "amount"))

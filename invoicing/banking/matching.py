"""Books the payments that leave no doubt: by reference, then by a known payer's account and the amount."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from invoicing.banking.clues import clues_of, near_numbers
from invoicing.banking.models import BankLine, Booking
from invoicing.banking.payers import customers_of, open_debts
from invoicing.issuing.payments import NewPayment, record_payments
from invoicing.receivables.models import Entry
from invoicing.receivables.references import Named, resolve_references

Doubt = BankLine.Doubt
Match = tuple[BankLine, NewPayment]


def payment_of(
    line: BankLine,
    *,
    customer_id: int,
    reference: str = "",
    document_id: int | None = None,
    amount: Decimal | None = None,
) -> NewPayment:
    return NewPayment(
        date=line.date,
        amount=line.amount if amount is None else amount,
        customer_id=customer_id,
        reference=reference,
        document_id=document_id,
        method=Entry.Method.DIRECT_DEBIT if line.mandate_code else Entry.Method.BANK,
        note=line.name,
    )


def book_matches(matches: Sequence[Match], *, booked_by: str) -> None:
    if matches:
        entry_ids = record_payments([payment for _line, payment in matches], booked_by=booked_by)
        Booking.objects.bulk_create(
            Booking(line=line, entry_id=pk) for (line, _payment), pk in zip(matches, entry_ids, strict=True)
        )


def match_payments(lines: Sequence[BankLine], *, booked_by: str) -> None:
    """Gives each line a status or a doubt, for the caller to save. The ledger is written once, to lock in order."""
    known = customers_of([line.account for line in lines])
    matches, covered = _by_reference(lines, known)
    matched = {line.pk for line, _payment in matches}
    rest = [line for line in lines if line.pk not in matched and not line.doubt]
    matches += _by_account(rest, known, covered, paying={payment.customer_id for _line, payment in matches})
    matches = _not_booked_by_hand(matches)
    book_matches(matches, booked_by=booked_by)
    for line, _payment in matches:
        line.status = BankLine.Status.BOOKED


def _by_reference(lines: Sequence[BankLine], known: dict[str, set[int]]) -> tuple[list[Match], set[int]]:
    """Also returns the ledger entries that these payments are for."""
    clues = [clues_of(line) for line in lines]
    named = resolve_references({text for clue in clues for text in clue.certain + clue.mentioned})
    mentioned = {pk for clue in clues for text in clue.mentioned for found in named[text] for pk in found.entry_ids}
    open_amounts = dict(open_debts().filter(pk__in=mentioned).values_list("pk", "open__amount"))
    matches = []
    covered: set[int] = set()
    for line, clue in zip(lines, clues, strict=True):
        certain: dict[Named, str] = {found: text for text in reversed(clue.certain) for found in named[text]}
        targets = certain or {found: text for text in clue.mentioned for found in named[text]}
        if len(targets) > 1:
            line.doubt = Doubt.SEVERAL
        elif targets:
            [(target, text)] = targets.items()
            amount_agrees = any(open_amounts.get(pk) == line.amount for pk in target.entry_ids)
            if certain or amount_agrees or target.customer_id in known.get(line.account, ()):
                matches.append((line, payment_of(line, customer_id=target.customer_id, reference=text)))
                covered.update(target.entry_ids)
            else:
                line.doubt = Doubt.MENTIONED
    return matches, covered


def _by_account(
    lines: list[BankLine], known: dict[str, set[int]], covered: set[int], *, paying: set[int | None]
) -> list[Match]:
    debts = defaultdict(list)
    for debt in open_debts().filter(customer_id__in={pk for line in lines for pk in known.get(line.account, ())}):
        debts[debt.customer_id].append(debt)
    near = {line.pk: near_numbers(line) for line in lines}
    issued = Entry.objects.filter(document__number__in=set().union(*near.values()))
    existing = set(issued.values_list("code", flat=True))
    matches = []
    for line in lines:
        owners = known.get(line.account, set())
        owed = [debt for pk in owners for debt in debts[pk] if debt.date <= line.date and debt.pk not in covered]
        fitting = [debt for debt in owed if debt.open.amount == line.amount]
        chosen = fitting
        if not fitting and len(owners) == 1 and not owners & paying:
            chosen = owed if sum(debt.open.amount for debt in owed) == line.amount else []
        mistyped = near[line.pk] & existing
        if len(fitting) > 1:
            line.doubt = Doubt.SEVERAL
        elif mistyped and not mistyped & {debt.code for debt in chosen}:
            line.doubt = Doubt.MISTYPED
        elif not chosen:
            line.doubt = Doubt.AMOUNT if owners else Doubt.UNKNOWN
        else:
            aim = aim_at(fitting[0]) if fitting else {}
            matches.append((line, payment_of(line, customer_id=chosen[0].customer_id, **aim)))
            covered.update(debt.pk for debt in chosen)
    return matches


def aim_at(debt: Entry) -> dict[str, Any]:
    """How a payment names a debt. One from the previous system has only its old reference."""
    return {"document_id": debt.document_id} if debt.document_id else {"reference": debt.reference}


def _not_booked_by_hand(matches: list[Match]) -> list[Match]:
    """The payments table and the API may have brought a transfer before its statement did."""
    others = Entry.objects.filter(
        kind=Entry.Kind.PAYMENT, date__in={line.date for line, _payment in matches}, bank_booking=None, reversal=None
    ).exclude(method__in=[Entry.Method.CASH, Entry.Method.CARD])
    booked = set(others.values_list("customer_id", "date", "amount"))
    for line, payment in matches:
        if (payment.customer_id, payment.date, -payment.amount) in booked:
            line.doubt = Doubt.REPEATED
    return [match for match in matches if not match[0].doubt]

"""Books the payments that leave no doubt: by reference, then by a known payer's account and the amount."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from heatbilling.core.money import ZERO
from invoicing.banking.clues import clues_of, near_numbers
from invoicing.banking.models import BankLine, Booking
from invoicing.banking.names import customers_named
from invoicing.banking.payers import customers_of, open_debts
from invoicing.issuing.payments import NewPayment, record_payments
from invoicing.issuing.prepayments import outstanding
from invoicing.issuing.repeated_payments import AT_THE_COUNTER, SAME_TRANSFER_WITHIN, days_around
from invoicing.models import Cover
from invoicing.receivables.deferrals.asking import instalment_amounts, regular_amounts
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.models import Entry, PrepaymentDemand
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
        date=line.ledger_date,
        amount=line.paid if amount is None else amount,
        customer_id=customer_id,
        reference=reference,
        document_id=document_id,
        method=Entry.Method.DIRECT_DEBIT if line.mandate_code else Entry.Method.BANK,
        note=line.name,
    )


def book_matches(matches: Sequence[Match], *, booked_by: str) -> None:
    if matches:
        entry_ids = record_payments([payment for _line, payment in matches], booked_by=booked_by, on_statement=True)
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
    lock_accounts({payment.customer_id for _line, payment in matches if payment.customer_id})
    for line in booked_by_hand(matches):
        line.doubt = Doubt.REPEATED
    matches = [match for match in matches if not match[0].doubt]
    book_matches(matches, booked_by=booked_by)
    for line, _payment in matches:
        line.status = BankLine.Status.BOOKED


def _by_reference(lines: Sequence[BankLine], known: dict[str, set[int]]) -> tuple[list[Match], set[int]]:
    """Also returns the ledger entries that these payments are for."""
    clues = [clues_of(line) for line in lines]
    named = resolve_references({text for clue in clues for text in clue.certain + clue.mentioned})
    still_open, fitting = _amounts_of({found for founds in named.values() for found in founds})
    matches: list[Match] = []
    unexpected: list[Match] = []
    covered: set[int] = set()
    for line, clue in zip(lines, clues, strict=True):
        certain: dict[Named, str] = {found: text for text in reversed(clue.certain) for found in named[text]}
        every = {found: text for text in clue.mentioned for found in named[text]} | certain
        every = _without_overlaps(every, still_open, paid=line.paid)
        certain = {target: text for target, text in certain.items() if target in every}
        targets = certain or every
        parts: dict[Named, Decimal] = {}
        if (
            len(every) > 1
            and len(set(every.values())) == len(every)
            and sum(map(still_open.__getitem__, every)) == line.paid
        ):
            parts = {target: still_open[target] for target in every if still_open[target]}
        elif len(targets) > 1:
            line.doubt = Doubt.SEVERAL
        elif targets:
            [target] = targets
            if still_open[target] == line.amount:
                # The bill is paid in full without the charge, so that was not taken from this payment.
                line.charge = ZERO
            has_more_for_others = line.paid > still_open[target] and any(
                other.customer_id != target.customer_id for other in every
            )
            if has_more_for_others:
                line.doubt = Doubt.SEVERAL
            elif certain or still_open[target] == line.paid or target.customer_id in known.get(line.account, ()):
                parts = {target: line.paid}
            else:
                line.doubt = Doubt.MENTIONED
        for target, amount in parts.items():
            match = line, payment_of(line, customer_id=target.customer_id, reference=every[target], amount=amount)
            matches.append(match)
            if amount != still_open[target] and amount not in fitting[target] and not line.mandate_code:
                unexpected.append(match)
            still_open[target] = max(still_open[target] - amount, ZERO)
            covered.update(target.entry_ids)
    _hold_other_customers_payments(unexpected, known)
    return [match for match in matches if not match[0].doubt], covered


def _without_overlaps(named: dict[Named, str], still_open: dict[Named, Decimal], *, paid: Decimal) -> dict[Named, str]:
    """A payer may write bills' numbers beside their own reference or their collective bill's. That is no conflict.

    The bills count if they add up to the payment, and otherwise the wider reference does.
    """
    dropped: set[Named] = set()
    for wide in named:
        is_account = not (wide.entry_ids or wide.demand_id)
        within = {
            each
            for each in named
            if each != wide and each.customer_id == wide.customer_id
            if is_account or (wide.cover_id and not each.cover_id and set(each.entry_ids) & set(wide.entry_ids))
        }
        if within:
            is_exact = sum(still_open[each] for each in within) == paid or (is_account and len(within) == 1)
            dropped |= {wide} if is_exact else within
    return {target: text for target, text in named.items() if target not in dropped} or named


def _amounts_of(targets: Collection[Named]) -> tuple[dict[Named, Decimal], dict[Named, set[Decimal]]]:
    """What is open on each, and the amounts that its payer may have been asked for."""
    rows = Entry.objects.filter(pk__in={pk for target in targets for pk in target.entry_ids})
    columns = ("pk", "amount", "open__amount", "document__particulars__account__to_pay")
    entries = {pk: (total, max(left or ZERO, ZERO), asked) for pk, total, left, asked in rows.values_list(*columns)}
    demands = PrepaymentDemand.objects.in_bulk({target.demand_id for target in targets} - {None})
    covers = dict(Cover.objects.filter(pk__in={each.cover_id for each in targets} - {None}).values_list("pk", "amount"))
    instalments = instalment_amounts({each.plan_id for each in targets if each.plan_id})
    still_open, fitting = {}, {}
    for target in targets:
        own = [entries[pk] for pk in target.entry_ids]
        still_open[target] = sum((left for _total, left, _asked in own), ZERO)
        fitting[target] = {Decimal(str(amount)) for amounts in own for amount in amounts if amount}
        fitting[target] |= instalments.get(target.plan_id or 0, set())
        if target.cover_id:
            fitting[target].add(covers[target.cover_id])
        if target.demand_id:
            still_open[target] = outstanding(demands[target.demand_id])
            fitting[target] = {demands[target.demand_id].amount}
    return still_open, fitting


def _hold_other_customers_payments(matches: list[Match], known: dict[str, set[int]]) -> None:
    """For payments whose amount is not their bill's. Another customer may have copied the wrong reference."""
    namesakes = customers_named([line for line, _payment in matches])
    for line, payment in matches:
        if any(ids and payment.customer_id not in ids for ids in (known.get(line.account), namesakes[line.pk])):
            line.doubt = Doubt.OTHER_PAYER


def _by_account(
    lines: list[BankLine], known: dict[str, set[int]], covered: set[int], *, paying: set[int | None]
) -> list[Match]:
    debts = defaultdict(list)
    for debt in open_debts().filter(customer_id__in={pk for line in lines for pk in known.get(line.account, ())}):
        debts[debt.customer_id].append(debt)
    near = {line.pk: near_numbers(line) for line in lines}
    issued = Entry.objects.filter(document__number__in=set().union(*near.values()))
    existing = set(issued.values_list("code", flat=True))
    regular = regular_amounts({pk for line in lines for pk in known.get(line.account, ())})
    matches = []
    for line in lines:
        owners = known.get(line.account, set())
        owed = [debt for pk in owners for debt in debts[pk] if debt.date <= line.date and debt.pk not in covered]
        fitting = [debt for debt in owed if debt.open.amount == line.paid]
        chosen = fitting
        if not fitting and len(owners) == 1 and not owners & paying:
            chosen = owed if sum(debt.open.amount for debt in owed) == line.paid else []
        mistyped = near[line.pk] & existing
        if len(fitting) > 1:
            line.doubt = Doubt.SEVERAL
        elif mistyped and not mistyped & {debt.code for debt in chosen}:
            line.doubt = Doubt.MISTYPED
        elif not chosen and len(owners) == 1 and line.paid in regular.get(min(owners), ()):
            matches.append((line, payment_of(line, customer_id=min(owners))))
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


def booked_by_hand(matches: Sequence[Match]) -> list[BankLine]:
    """The lines whose transfer staff, the payments table or the API may have brought before its statement did."""
    days = days_around(line.date for line, _payment in matches)
    others = Entry.objects.filter(kind=Entry.Kind.PAYMENT, date__in=days, bank_booking=None, reversal=None)
    booked: dict[tuple[int | None, Decimal], list[date]] = defaultdict(list)
    for customer_id, amount, day in others.exclude(method__in=AT_THE_COUNTER).values_list(
        "customer_id", "amount", "date"
    ):
        booked[customer_id, -amount].append(day)
    return [
        line
        for line, payment in matches
        if any(
            abs(day - line.date) <= SAME_TRANSFER_WITHIN
            for amount in {payment.amount, line.paid, line.amount}
            for day in booked.get((payment.customer_id, amount), ())
        )
    ]

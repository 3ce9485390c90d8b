"""Moving subsidies from customers' accounts to their payers': when a document is issued, or a subsidy changes."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.utils.translation import gettext as _

from customers.duplicates import survivors_of
from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from heatbilling.core.saving import save_checked
from heatbilling.models import Distributor
from invoicing.documents.drafts import Issued
from invoicing.documents.particulars import SubsidyShare
from invoicing.receivables.models import Claim, Entry, OpenItem, Subsidy, Transfer
from invoicing.receivables.subsidy_shares import (
    Difference,
    SubsidisedContract,
    load_subsidised,
    subsidised_among,
)
from invoicing.receivables.transfers import (
    NewTransfer,
    follow_subsidies,
    open_rows,
    pass_open_items,
    reduce_write_offs,
    transfer_amounts,
)

# What a customer has for a part of a bill that a changed subsidy no longer pays.
DAYS_TO_PAY = timedelta(days=30)


@dataclass
class _Move:
    """One document's claims on one payer."""

    document_id: int
    contract_id: int
    payer_id: int
    differences: list[Difference] = field(default_factory=list)
    earlier_entry_ids: list[int] = field(default_factory=list)

    @property
    def amount(self) -> Decimal:
        return sum((each.amount for each in self.differences), ZERO)


@dataclass
class Moved:
    """What issuing has claimed, by document."""

    shares: dict[int, list[SubsidyShare]] = field(default_factory=lambda: defaultdict(list))
    # What was given up, because the document lowers months that were billed before.
    given_up: dict[int, Decimal] = field(default_factory=lambda: defaultdict(Decimal))


def save_subsidy(*, subsidy: Subsidy, on: date, by: str = "") -> Subsidy:
    """Store a new or changed subsidy, and move at once what that changes in months already billed."""
    with operation_by(by):
        lock(Lock.RECORDS)
        # Whoever was ever billed or paid for the contract may be reached, and a run must not issue meanwhile.
        lock(Lock.ALL_ACCOUNTS)
        save_checked(subsidy)
        adjust_claims([subsidy], on=on, by=by)
    return subsidy


def adjust_claims(subsidies: Collection[Subsidy], *, on: date, by: str = "") -> None:
    """Call it once these are stored, with `Lock.ALL_ACCOUNTS`. It notes what it moves as doubts."""
    formerly = Claim.objects.filter(subsidy__in=subsidies).values_list("contract", flat=True)
    contracts = load_subsidised({*(subsidy.contract_id for subsidy in subsidies), *formerly})
    moves: dict[tuple[int, int], _Move] = {}
    for contract_id, contract in contracts.items():
        for difference in contract.differences(contract.months):
            _add(moves, difference, contract.month(difference.month).bill().document_id, contract_id, contract)
    _doubt_overlaps(subsidies, contracts)
    if not moves:
        return
    bills = _entries_of(moves.values())
    for move in moves.values():
        bill = bills[move.document_id]
        if (beyond_open := move.amount - _open_amount(bill)) > 0:
            reduce_write_offs(bill, by_amount=beyond_open, on=on, note=bill.code, by=by)
    _carry_out(list(moves.values()), bills, on=on, by=by, customer_due_date=on + DAYS_TO_PAY)
    for customer_id, survivor_id in survivors_of({bill.customer_id for bill in bills.values()}).items():
        pass_open_items(open_rows(customer_id), taker_id=survivor_id, cause=Transfer.Cause.MERGER, on=on, by=by)
    _doubt_moves(list(moves.values()))


def claim_for_documents(documents: Sequence[Issued]) -> Moved:
    """For documents that are booked, but whose lines are not stored yet. With no subsidy it takes one query."""
    subsidised = subsidised_among({document.draft.contract_id or 0 for document in documents})
    documents = [document for document in documents if document.draft.contract_id in subsidised]
    moved = Moved()
    if not documents:
        return moved
    lines = [line for each in documents for line in each.draft.lines]
    has_credit = any(line.concerns_id and line.workings.get("base") == "fee" for line in lines)
    contracts = load_subsidised(subsidised, months=None if has_credit else {line.month for line in lines})
    moves: dict[tuple[int, int], _Move] = {}
    # Where a month passes to another customer, the former one's credit note must count before the new bill.
    for document in sorted(documents, key=lambda each: not any(line.reverses_id for line in each.draft.lines)):
        draft, contract_id = document.draft, document.draft.contract_id or 0
        contract, months = contracts[contract_id], set()
        for line in draft.lines:
            months.update(contract.add(line, month=line.month, document_id=document.id, customer_id=draft.customer_id))
        for difference in contract.differences(months):
            _add(moves, difference, document.id, contract_id, contract)
            moved.given_up[document.id] -= min(difference.amount, ZERO)
    first = documents[0]
    made = _carry_out(list(moves.values()), _entries_of(moves.values()), on=first.issue_date, by=first.draft.issued_by)
    payers = Customer.objects.in_bulk({move.payer_id for move in made})
    for move in made:
        payer = payers[move.payer_id]
        moved.shares[move.document_id].append({"payer": payer.code, "name": payer.name, "amount": f"{move.amount:.2f}"})
    return moved


def _add(
    moves: dict[tuple[int, int], _Move],
    difference: Difference,
    document_id: int,
    contract_id: int,
    contract: SubsidisedContract,
) -> None:
    month, payer_id = contract.month(difference.month), difference.payer_id
    month.claimed[difference.subsidy, payer_id] += difference.amount
    move = moves.setdefault((document_id, payer_id), _Move(document_id, contract_id, payer_id))
    move.differences.append(difference)
    move.earlier_entry_ids += month.claim_entry_ids


def _entries_of(moves: Collection[_Move]) -> dict[int, Entry]:
    entries = Entry.objects.filter(document_id__in={move.document_id for move in moves})
    return {entry.document_id or 0: entry for entry in entries}


def _open_amount(bill: Entry) -> Decimal:
    return OpenItem.objects.filter(pk=bill.pk).values_list("amount", flat=True).first() or ZERO


def _carry_out(
    moves: list[_Move], entries: dict[int, Entry], *, on: date, by: str, customer_due_date: date | None = None
) -> list[_Move]:
    """Store the claims and book them. It returns the moves that changed an account."""
    booked = [move for move in moves if move.amount and move.payer_id != entries[move.document_id].customer_id]
    _reduce_payers_write_offs([move for move in booked if move.amount < 0], entries, on=on, by=by)
    transfers = transfer_amounts(
        [
            NewTransfer(
                origin=entries[move.document_id],
                taker_id=move.payer_id,
                amount=move.amount,
                # The payer learns of it from a monthly statement, and pays by that statement's reference.
                due_date=(Month.of(on) + 1).last_day,
                reference="",
                target_entry_ids=move.earlier_entry_ids,
                giver_due_date=customer_due_date or entries[move.document_id].due_date,
            )
            for move in booked
        ],
        cause=Transfer.Cause.SUBSIDY,
        on=on,
        by=by,
    )
    follow_subsidies(transfers, with_their_documents=customer_due_date is None)
    transfer_of = {(move.document_id, move.payer_id): made for move, made in zip(booked, transfers, strict=True)}
    Claim.objects.bulk_create(
        Claim(
            subsidy=difference.subsidy,
            subsidy_code=difference.subsidy.code,
            contract_id=move.contract_id,
            month=difference.month.first_day,
            payer_id=move.payer_id,
            document_id=move.document_id,
            date=on,
            amount=difference.amount,
            transfer=transfer_of.get((move.document_id, move.payer_id)),
        )
        for move in moves
        for difference in move.differences
    )
    return booked


def _reduce_payers_write_offs(moves: list[_Move], entries: dict[int, Entry], *, on: date, by: str) -> None:
    """A payer gets no credit for a claim that was written off and is now given up."""
    write_offs = Entry.objects.filter(
        customer__in={move.payer_id for move in moves}, kind=Entry.Kind.WRITE_OFF, reversal=None
    )
    written_off = {pk for targets in write_offs.values_list("target_entry_ids", flat=True) for pk in targets}
    for move in moves:
        left, note = -move.amount, entries[move.document_id].code
        for pk in sorted(written_off.intersection(move.earlier_entry_ids), reverse=True):
            left = reduce_write_offs(Entry.objects.get(pk=pk), by_amount=left, on=on, note=note, by=by)


def _doubt_overlaps(subsidies: Collection[Subsidy], contracts: dict[int, SubsidisedContract]) -> None:
    for subsidy in subsidies:
        for other in contracts[subsidy.contract_id].subsidies:
            start = Month.of(max(subsidy.first_month, other.first_month))
            is_alike = (other.payer_id, other.charge) == (subsidy.payer_id, subsidy.charge) and other != subsidy
            if is_alike and subsidy.holds_in(start) and other.holds_in(start):
                names = {"codes": ", ".join(sorted([subsidy.code, other.code])), "month": formatting.month(start)}
                text = _("The subsidies %(codes)s have the same contract, payer and charge. Both apply in %(month)s.")
                doubt(text % names, code="overlapping_subsidies", field="first_month")


def _doubt_moves(moves: list[_Move]) -> None:
    currency = Distributor.get().currency
    for payer in Customer.objects.filter(pk__in={move.payer_id for move in moves}):
        amounts = [each.amount for move in moves if move.payer_id == payer.pk for each in move.differences]
        for total, text in (
            (
                sum((amount for amount in amounts if amount > 0), ZERO),
                _("For months already billed, %(amount)s moves from the customer's account to %(payer)s."),
            ),
            (
                -sum((amount for amount in amounts if amount < 0), ZERO),
                _("For months already billed, %(amount)s moves from %(payer)s back to the customer's account."),
            ),
        ):
            if total:
                names = {"amount": formatting.amount(total, currency), "payer": payer}
                doubt(text % names, code="subsidy_for_billed_months")

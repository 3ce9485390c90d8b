"""Booking issued documents: their entries, and what their lines mean for earlier entries."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.bulk import copy_rows
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY
from invoicing.documents.drafts import Issued
from invoicing.documents.particulars import Account, SubsidyShare
from invoicing.models import Document
from invoicing.receivables.corrections import LOWERED, RAISED, changes_of
from invoicing.receivables.covers import keep_for_covers, of_collective_payers
from invoicing.receivables.debts import Debt
from invoicing.receivables.deferrals.level_bills import enter_level_documents, level_asks
from invoicing.receivables.interest import InterestLaw, NoRate
from invoicing.receivables.ledger import Booked, NewEntry, book, mark_waiting
from invoicing.receivables.loading import PRINCIPAL, interest_law, load_debts, standing_adjustments, waiting_entry_ids
from invoicing.receivables.mandates import plan_collections
from invoicing.receivables.models import Adjustment, Entry, OpenItem, PendingAccrual
from invoicing.receivables.reminder_grounds import entries_with_costs_for
from invoicing.receivables.subsidies import claim_for_documents
from tariffs.models.tariff import RESERVED_CHARGES


class _Row(NamedTuple):
    """An `Adjustment` about to be written."""

    entry_id: int
    kind: str
    amount: Decimal
    document_id: int
    day: date | None = None
    vat_rate: Decimal | None = None
    undoes_id: int | None = None


def post_documents(documents: Sequence[Issued]) -> list[Account]:
    """Book documents whose rows are about to be written, and say how each customer's account then stands."""
    entries = [_entry(document) for document in documents]
    level_items = enter_level_documents(documents, entries)
    booked, subsidies = _book_documents(documents, entries)
    level = level_asks(level_items)
    # A prepayment's invoice is for money in hand, which is booked straight after it.
    to_pay = [
        ZERO if document.draft.purpose == Document.Purpose.PREPAYMENT else max(booked.open_amounts[entry.id], ZERO)
        for document, entry in zip(documents, entries, strict=True)
    ]
    to_pay = [
        level[each.id].to_pay if each.id in level else amount for each, amount in zip(entries, to_pay, strict=True)
    ]
    # A level amount is not what is open on its bill, so it keeps a slip or a debit of its own.
    collective = of_collective_payers(documents) - {entry.document_id for entry in entries if entry.id in level}
    collected = plan_collections(documents, to_pay, collective=collective)
    collective -= collected.keys()
    keep_for_covers(collective)
    balances = dict(booked.balances_before)
    accounts: list[Account] = []
    for entry, amount in zip(entries, to_pay, strict=True):
        accounts.append({"earlier_balance": f"{balances[entry.customer_id]:.2f}", "to_pay": f"{amount:.2f}"})
        if entry.id in level:
            accounts[-1]["level"] = level[entry.id].year
        if entry.document_id in collective:
            accounts[-1]["collective"] = True
        if entry.document_id in collected:
            accounts[-1]["direct_debit"] = True
            if collected[entry.document_id] != entry.due_date:
                accounts[-1]["debit_on"] = collected[entry.document_id].isoformat()
        shares = subsidies.get(entry.document_id or 0, [])
        if shares:
            accounts[-1]["subsidies"] = shares
        balances[entry.customer_id] += entry.amount - sum(Decimal(share["amount"]) for share in shares)
    return accounts


def _book_documents(
    documents: Sequence[Issued], entries: list[NewEntry]
) -> tuple[Booked, dict[int, list[SubsidyShare]]]:
    rows: list[_Row] = []
    for document, entry, changes in zip(documents, entries, changes_of([d.draft for d in documents]), strict=True):
        entry.target_entry_ids = sorted({change.entry_id for change in changes})
        rows += (_Row(c.entry_id, c.kind, c.amount, document.id, c.month) for c in changes if c.amount)
    rows += _cancellations(
        {d.draft.cancels_id: e for d, e in zip(documents, entries, strict=True) if d.draft.cancels_id}
    )
    booked = book(entries)
    moved = claim_for_documents(documents)
    if moved.shares:
        still_open = dict(OpenItem.objects.filter(pk__in=[entry.id for entry in entries]).values_list("pk", "amount"))
        booked.open_amounts.update({entry.id: still_open.get(entry.id, ZERO) for entry in entries})
    corrections = {document.id for document in documents if not document.draft.cancels_id}
    rows += list(_payers_parts([row for row in rows if row.document_id in corrections], moved.given_up))
    for document, entry in zip(documents, entries, strict=True):
        rows += _charged(document, entry)
    if rows:
        copy_rows(Adjustment, _Row, rows)
    customer_ids = {entry.customer_id for entry in entries}
    _keep_waiting(customer_ids, {row.entry_id for row in rows if row.kind != RAISED})
    # Whether their reminders still have grounds can be told only once these documents are stored.
    mark_waiting(entries_with_costs_for({row.entry_id for row in rows if row.kind == LOWERED}))
    return booked, moved.shares


def _payers_parts(rows: list[_Row], given_up: dict[int, Decimal]) -> Iterator[_Row]:
    """As far as a lowering comes off a subsidy, it does not lower what the customer pays interest on."""
    left = dict(given_up)
    for row in rows:
        if row.kind == LOWERED and (part := min(row.amount, left.get(row.document_id, ZERO))) > 0:
            left[row.document_id] -= part
            yield _Row(row.entry_id, LOWERED, -part, row.document_id)


def _entry(document: Issued) -> NewEntry:
    draft, total = document.draft, document.total
    owed = max(total, ZERO)
    costs = min(max(sum((line.net for line in draft.lines if line.charge == "costs"), ZERO), ZERO), owed)
    interest = min(max(sum((line.net for line in draft.lines if line.charge == "interest"), ZERO), ZERO), owed - costs)
    bears_interest = total > costs + interest and draft.purpose != Document.Purpose.PREPAYMENT
    return NewEntry(
        customer_id=draft.customer_id,
        contract_id=draft.contract_id,
        kind="document",
        date=document.issue_date,
        due_date=document.due_date,
        amount=total,
        costs=costs,
        interest=interest,
        interest_from=document.due_date + DAY if bears_interest else None,
        document_id=document.id,
        code=document.number,
        reference=document.reference,
        booked_by=draft.issued_by,
    )


def _cancellations(by_cancelled: dict[int, NewEntry]) -> Iterator[_Row]:
    """Each cancellation settles its document first, lowers its principal to nothing, and undoes its adjustments."""
    cancelled = Entry.objects.filter(document_id__in=list(by_cancelled))
    for entry_id, document_id, principal in cancelled.values_list("pk", "document_id", PRINCIPAL):
        cancellation = by_cancelled[document_id]
        cancellation.target_entry_ids = [entry_id]
        if principal > 0:
            yield _Row(entry_id, LOWERED, principal, cancellation.document_id or 0)
    for row in standing_adjustments().filter(document_id__in=list(by_cancelled)):
        document_id = by_cancelled[row.document_id or 0].document_id or 0
        yield _Row(row.entry_id, row.kind, -row.amount, document_id, row.day, row.vat_rate, row.pk)


def _charged(document: Issued, entry: NewEntry) -> Iterator[_Row]:
    if document.draft.cancels_id:
        return
    for line in document.draft.lines:
        if line.charge not in RESERVED_CHARGES:
            continue
        concerned = line.workings.get("ledger_entry")
        if concerned:
            demanded_to = line.workings.get("demanded_to")
            day = date.fromisoformat(demanded_to) if demanded_to else None
            yield _Row(concerned, line.charge, line.net, document.id, day, line.vat_rate)
        elif line.charge == "prepayment":
            yield _Row(entry.id, line.charge, line.net, document.id, line.month.first_day, line.vat_rate)


def _keep_waiting(customer_ids: Collection[int], touched: set[int]) -> None:
    marked = waiting_entry_ids(customer_ids)
    debts = load_debts(marked | touched)
    if not debts:
        return
    law = interest_law()
    waiting = {debt.id for debt in debts.values() if still_waits(debt, law)}
    PendingAccrual.objects.filter(pk__in=marked - waiting).delete()
    mark_waiting((pk, debts[pk].customer_id) for pk in waiting - marked)


def still_waits(debt: Debt, law: InterestLaw) -> bool:
    """Whether a later document may have a line for it even if no further late payment comes."""
    if debt.costs_to_charge or debt.total("prepayment"):
        return True
    # Interest demanded on an unpaid amount falls if a payment turns out to have been on time.
    if debt.demanded_to() and sum(part.principal for part in debt.settled) < debt.principal:
        return True
    try:
        return debt.interest(law, paid_to=date.max).amount != debt.total("interest")
    except NoRate:
        return True

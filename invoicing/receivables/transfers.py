"""Moving amounts between two customers' accounts, and keeping them right when their origins change later."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q
from django.utils.translation import gettext as _

from customers.duplicates import survivors_of
from customers.models import Customer
from heatbilling.core.errors import Refused
from heatbilling.core.hooks import Hook
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY
from invoicing.receivables.holders import standing_transfers
from invoicing.receivables.ledger import NewEntry, book, lock_accounts, mark_waiting
from invoicing.receivables.loading import load_debts
from invoicing.receivables.models import Adjustment, DebtBlock, Entry, OpenItem, Transfer
from invoicing.receivables.models.transfers import SUCCESSIONS

# The kinds whose code is a number that people know a debt by.
_NUMBERED = (Entry.Kind.DOCUMENT, Entry.Kind.OPENING, Entry.Kind.TAKEN_OVER)

# Called with transfers once they are booked and stored.
after_transferring: Hook[[Sequence[Transfer]]] = Hook()


@dataclass(frozen=True, slots=True, kw_only=True)
class NewTransfer:
    """So much of `origin` goes to the taker. Debt is positive, and credit negative."""

    origin: Entry
    taker_id: int
    amount: Decimal
    # The parts of a debt's amount that are not principal.
    costs: Decimal = ZERO
    interest: Decimal = ZERO
    # What the taker's entry says. The day and the reference default to the origin's.
    due_date: date | None = None
    interest_from: date | None = None
    reference: str | None = None
    contract_id: int | None = None
    # The taker's entries that it settles before any others.
    target_entry_ids: Sequence[int] = ()
    follows_id: int | None = None
    # When the giver must pay, where the transfer leaves them a debt.
    giver_due_date: date | None = None


@transaction.atomic
def transfer_amounts(
    transfers: Sequence[NewTransfer], *, cause: str, on: date, note: str = "", by: str = ""
) -> list[Transfer]:
    """Book each on both accounts, in a number of queries that does not grow with them.

    On the giver's account the amount settles its origin before anything else can.
    """
    if not transfers:
        return []
    for each in transfers:
        if each.taker_id == each.origin.customer_id or not each.amount:
            raise Refused(_("A transfer needs an amount and two different customers."), code="empty_transfer")
    lock_accounts({pk for each in transfers for pk in (each.origin.customer_id, each.taker_id)})
    codes = [each.origin.code if each.origin.kind in _NUMBERED else "" for each in transfers]
    earlier = Entry.objects.filter(kind=Entry.Kind.PASSED_ON, code__in=set(codes)).exclude(code="")
    revisions = Counter(dict(earlier.order_by().values_list("code").annotate(next=Max("revision") + 1)))
    pairs = []
    for each, code in zip(transfers, codes, strict=True):
        pairs.append(_entries(each, on=max(on, each.origin.date), code=code, revision=revisions[code]))
        revisions[code] += bool(code)
    entries = [entry for pair in pairs for entry in pair]
    for entry in entries:
        entry.note, entry.booked_by = note[:300], by
    book(entries)
    made = Transfer.objects.bulk_create(
        Transfer(
            cause=cause,
            origin=each.origin,
            giver_id=outgoing.customer_id,
            taker_id=incoming.customer_id,
            outgoing_id=outgoing.id,
            incoming_id=incoming.id,
            follows_id=each.follows_id,
        )
        for each, (outgoing, incoming) in zip(transfers, pairs, strict=True)
    )
    after_transferring(made)
    if cause not in SUCCESSIONS:
        _empty_merged_accounts(survivors_of({entry.customer_id for entry in entries}), on=on, by=by)
    return made


def _entries(transfer: NewTransfer, *, on: date, code: str, revision: int) -> tuple[NewEntry, NewEntry]:
    origin = transfer.origin
    outgoing = NewEntry(
        customer_id=origin.customer_id,
        contract_id=origin.contract_id,
        kind=Entry.Kind.PASSED_ON.value,
        date=on,
        due_date=transfer.giver_due_date if transfer.giver_due_date and transfer.amount < 0 else on,
        amount=-transfer.amount,
        target_entry_ids=[origin.pk],
        code=code,
        revision=revision,
    )
    own_reference = origin.reference if origin.kind in _NUMBERED else ""
    incoming = NewEntry(
        customer_id=transfer.taker_id,
        contract_id=transfer.contract_id,
        kind=Entry.Kind.TAKEN_OVER.value,
        date=on,
        due_date=transfer.due_date or origin.due_date,
        amount=transfer.amount,
        costs=transfer.costs,
        interest=transfer.interest,
        interest_from=transfer.interest_from,
        target_entry_ids=transfer.target_entry_ids,
        code=code,
        revision=revision,
        reference=own_reference if transfer.reference is None else transfer.reference,
    )
    return outgoing, incoming


def pass_open_items(
    items: Sequence[OpenItem], *, taker_id: int, cause: str, on: date, note: str = "", by: str = ""
) -> list[Transfer]:
    """Pass on all that is open of them, with their due dates, disputes and the interest that is not charged yet."""
    debts = load_debts([item.pk for item in items]) if items else {}
    transfers = []
    for item in items:
        debt = debts[item.pk]
        first_day, demanded_to = debt.interest_from, debt.demanded_to()
        transfers.append(
            NewTransfer(
                origin=item.entry,
                taker_id=taker_id,
                amount=item.amount,
                costs=item.costs,
                interest=item.interest,
                interest_from=max(first_day, demanded_to + DAY) if first_day and demanded_to else first_day,
                contract_id=debt.contract_id if cause == Transfer.Cause.MERGER else None,
            )
        )
    made = transfer_amounts(transfers, cause=cause, on=on, note=note, by=by)
    incoming = {transfer.origin_id: transfer.incoming_id for transfer in made}
    for block in DebtBlock.objects.filter(entry__in=list(incoming), lifted_on=None):
        block.pk, block.entry_id = None, incoming[block.entry_id]
        block.save()
    return made


def open_rows(customer_id: int) -> list[OpenItem]:
    return list(OpenItem.objects.filter(customer=customer_id).select_related("entry").order_by("due_date", "pk"))


@transaction.atomic
def reverse_transfer(transfer: Transfer, *, on: date, reason: str, by: str = "") -> None:
    """Put the amount back on the giver's account, with whatever has followed it."""
    lock_accounts([transfer.giver_id, transfer.taker_id])
    if not standing_transfers().filter(pk=transfer.pk).exists():
        raise Refused(_("This entry has been reversed already."), code="reversed_already")
    for follower in standing_transfers().filter(follows=transfer):
        reverse_transfer(follower, on=on, reason=reason, by=by)
    undone = [*_write_offs_of(transfer.incoming), transfer.incoming, transfer.outgoing]
    book([_reversal(entry, on=on, note=reason, by=by) for entry in undone])


def _reversal(entry: Entry, *, on: date, note: str, by: str) -> NewEntry:
    day = max(on, entry.date)
    return NewEntry(
        customer_id=entry.customer_id,
        kind=Entry.Kind.REVERSAL.value,
        date=day,
        due_date=day,
        amount=-entry.amount,
        reverses_id=entry.pk,
        note=note[:300],
        booked_by=by,
    )


def _write_offs_of(debt: Entry) -> list[Entry]:
    own = Entry.objects.filter(customer=debt.customer_id, kind=Entry.Kind.WRITE_OFF, reversal=None)
    return list(own.filter(target_entry_ids__contains=[debt.pk]).order_by("pk"))


def follow_transfers(entries: Sequence[NewEntry]) -> None:
    """After every booking, send on what belongs to an account that took something over.

    An entry that is reversed takes its transfers back. A credit note or cancellation follows the debt that it is for.
    A merged customer's account keeps nothing. Where no account has passed anything on, this takes one query.
    """
    entries = [entry for entry in entries if entry.kind not in (Entry.Kind.PASSED_ON, Entry.Kind.TAKEN_OVER)]
    gave = Transfer.objects.filter(giver=OuterRef("pk")).exclude(cause=Transfer.Cause.SUBSIDY)
    customers = Customer.objects.filter(pk__in={entry.customer_id for entry in entries}).order_by()
    givers = dict(customers.filter(Q(merged_into__isnull=False) | Exists(gave)).values_list("pk", "merged_into"))
    entries = [entry for entry in entries if entry.customer_id in givers]
    for entry in entries:
        if entry.reverses_id:
            for transfer in standing_transfers().filter(origin=entry.reverses_id).exclude(cause=Transfer.Cause.SUBSIDY):
                reverse_transfer(transfer, on=entry.date, reason=entry.note, by=entry.booked_by)
        elif entry.kind == Entry.Kind.DOCUMENT and entry.target_entry_ids:
            _follow(Entry.objects.get(pk=entry.id), document_id=entry.document_id)
    for customer_id, last in {entry.customer_id: entry for entry in entries}.items():
        if survivor_id := givers[customer_id]:
            _empty_merged_accounts({customer_id: survivor_id}, on=last.date, by=last.booked_by)


def _empty_merged_accounts(survivors: Mapping[int, int], *, on: date, by: str) -> None:
    for duplicate_id, kept_id in survivors.items():
        pass_open_items(open_rows(duplicate_id), taker_id=kept_id, cause=Transfer.Cause.MERGER, on=on, by=by)


def follow_subsidies(transfers: Sequence[Transfer], *, with_their_documents: bool) -> None:
    """An heir gains by a later subsidy of an inherited bill, and shares a credit note with the subsidy's payer."""
    passed = standing_transfers().filter(cause=Transfer.Cause.SUCCESSION, giver__merged_into=None)
    passed = passed.filter(origin__in=[each.origin_id for each in transfers]).select_related("incoming")
    followed: dict[int, Decimal] = defaultdict(Decimal)
    for earlier in passed:
        followed[earlier.origin_id] += _not_taken_back(earlier)
    for each in (each for each in transfers if each.origin_id in followed):
        # The part of a new document that did not follow to the heir meets the subsidy's change first.
        stayed = abs(each.origin.amount) - followed[each.origin_id] if with_their_documents else ZERO
        _follow(each.outgoing, document_id=each.origin.document_id if with_their_documents else None, less=stayed)


def _follow(origin: Entry, *, document_id: int | None, less: Decimal = ZERO) -> None:
    """Move as much of a new entry as takes back what had been passed on of the entries that it is for."""
    left = abs(origin.amount) - less
    passed = standing_transfers().filter(origin__in=origin.target_entry_ids, cause__in=SUCCESSIONS)
    for earlier in passed.select_related("incoming", "taker"):
        debt, amount = earlier.incoming, min(left, _not_taken_back(earlier))
        if debt.amount * origin.amount >= 0 or amount <= 0:
            continue
        left -= amount
        reduce_write_offs(debt, by_amount=amount, on=origin.date, note=origin.code, by=origin.booked_by)
        new = NewTransfer(
            origin=origin,
            taker_id=earlier.taker_id,
            amount=amount.copy_sign(origin.amount),
            contract_id=debt.contract_id,
            target_entry_ids=[debt.pk],
            follows_id=earlier.pk,
        )
        [made] = transfer_amounts([new], cause=earlier.cause, on=max(origin.date, debt.date), by=origin.booked_by)
        if debt.amount > 0:
            # So that the taker pays no interest on what was billed in error.
            Adjustment.objects.create(entry=debt, kind=Adjustment.Kind.LOWERED, amount=amount, document_id=document_id)
            mark_waiting([(debt.pk, debt.customer_id)])
        _follow(made.incoming, document_id=document_id)
        _empty_merged_accounts(survivors_of([made.taker_id]), on=origin.date, by=origin.booked_by)


def _not_taken_back(transfer: Transfer) -> Decimal:
    followers = standing_transfers().filter(follows=transfer).select_related("incoming")
    return abs(transfer.incoming.amount) - sum(map(_not_taken_back, followers), ZERO)


def reduce_write_offs(debt: Entry, *, by_amount: Decimal, on: date, note: str, by: str) -> Decimal:
    """Before a debt is lowered, so that its customer gets no credit for what they never paid.

    It returns how much of the amount was not written off.
    """
    for write_off in _write_offs_of(debt):
        if by_amount <= 0:
            break
        entries = [_reversal(write_off, on=on, note=note, by=by)]
        by_amount += write_off.amount
        if by_amount < 0:
            entries.append(
                NewEntry(
                    customer_id=debt.customer_id,
                    kind=write_off.kind,
                    date=entries[0].date,
                    due_date=entries[0].date,
                    amount=by_amount,
                    target_entry_ids=[debt.pk],
                    note=write_off.note,
                    booked_by=by,
                )
            )
        book(entries)
    return max(by_amount, ZERO)

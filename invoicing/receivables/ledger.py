"""The one way in which entries reach the ledger.

An entry dated before others takes its place in date order: the allocations from its date on are worked out again,
and the difference is appended. Nothing earlier is read but the open items.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models.expressions import RawSQL
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core.bulk import copy_rows, id_array, reserve_ids, rows_of
from heatbilling.core.errors import Refused
from heatbilling.core.hooks import Hook
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import LARGEST_AMOUNT, ZERO
from heatbilling.core.plausible import AMOUNT, INSTALMENTS
from invoicing.receivables.deferrals.loading import moved_lapses, schedules_by_entry
from invoicing.receivables.models import Allocation, DebtBlock, Entry, OpenItem, PendingAccrual
from invoicing.receivables.reminder_grounds import entries_with_costs_for
from invoicing.receivables.settling import Item, Settlement, settle


@dataclass(slots=True, kw_only=True)
class NewEntry:
    """An entry about to be booked. Its fields are those of `Entry`."""

    id: int = 0
    customer_id: int
    contract_id: int | None = None
    kind: str
    due_date: date
    interest_from: date | None = None
    date: date
    amount: Decimal
    costs: Decimal = ZERO
    interest: Decimal = ZERO
    document_id: int | None = None
    reverses_id: int | None = None
    target_entry_ids: Sequence[int] = ()
    code: str = ""
    revision: int = 0
    reference: str = ""
    method: str = ""
    note: str = ""
    booked_by: str = ""


@dataclass(frozen=True, slots=True)
class Booked:
    balances_before: dict[int, Decimal]
    # By entry, for the new entries and for all others that were or are open.
    open_amounts: dict[int, Decimal]


class _AllocationRow(NamedTuple):
    customer_id: int
    effective: date
    credit_id: int
    debt_id: int
    date: date
    amount: Decimal
    costs: Decimal
    interest: Decimal


class _OpenRow(NamedTuple):
    entry_id: int
    customer_id: int
    due_date: date
    amount: Decimal
    costs: Decimal
    interest: Decimal


_ITEM_FIELDS = (
    "id",
    "customer_id",
    "due_date",
    "interest_from",
    "date",
    "target_entry_ids",
    "reverses_id",
    "kind",
    "reference",
)
_OPEN_FIELDS = ("amount", "costs", "interest")
_item_values = attrgetter(*_ITEM_FIELDS, *_OPEN_FIELDS)
_open_values = attrgetter(*_OPEN_FIELDS)

# Called with the entries of each booking, once they are stored and settled.
after_booking: Hook[[Sequence[NewEntry]]] = Hook()

_WITH_TAKERS = """
    WITH RECURSIVE reached (id) AS (
        SELECT unnest(%s::bigint[])
        UNION SELECT next.id FROM reached, LATERAL (
            SELECT taker_id FROM receivables_transfer WHERE giver_id = reached.id
            UNION ALL SELECT merged_into_id FROM customers_customer WHERE id = reached.id AND merged_into_id IS NOT NULL
            UNION ALL SELECT subsidy.payer_id FROM receivables_subsidy subsidy WHERE subsidy.contract_id = ANY (ARRAY(
                SELECT id FROM customers_contract WHERE customer_id = reached.id
                UNION ALL SELECT contract_id FROM customers_contractterms WHERE payer_id = reached.id
            ))
        ) next (id)
    ) SELECT unnest(ARRAY(SELECT id FROM reached))
"""


def check_amount(amount: Decimal) -> None:
    if not (amount.is_finite() and 0 < amount <= LARGEST_AMOUNT and amount == round(amount, 2)):
        raise Refused(
            _("The amount must be above zero and in whole cents, which %s is not.") % amount,
            code="invalid_amount",
            field="amount",
        )
    AMOUNT.check(amount, label=_("amount"), field="amount")


def lock_accounts(customer_ids: Collection[int]) -> None:
    """Keep others from booking to these accounts until the transaction ends.

    Accounts that have taken something over from them, or pay their subsidies, are locked too: a booking may go there.
    """
    lock(Lock.ACCOUNTS, rows=Customer.objects.filter(pk__in=RawSQL(_WITH_TAKERS, [id_array(customer_ids)])))


def mark_waiting(entries: Iterable[tuple[int, int]]) -> None:
    """Have the next document look at these entries, given as (entry, customer)."""
    rows = [PendingAccrual(entry_id=entry_id, customer_id=customer_id) for entry_id, customer_id in set(entries)]
    PendingAccrual.objects.bulk_create(rows, ignore_conflicts=True)


def book(entries: Sequence[NewEntry]) -> Booked:
    """Store the entries, with new ids where they have none, and settle their accounts. Hold `lock_accounts`."""
    if not entries:
        return Booked({}, {})
    for entry, pk in zip(entries, reserve_ids(Entry, len(entries)), strict=True):
        # The driver writes a list as an array, but not a tuple.
        entry.id, entry.target_entry_ids = entry.id or pk, list(entry.target_entry_ids)
    booked = _settle(entries, _first_days(entries))
    after_booking(entries)
    return booked


def settle_again(customer_id: int, *, since: date) -> None:
    """For a plan that changes which debt an account's credits go to. The caller holds `lock_accounts`."""
    _settle([], {customer_id: since})


def _settle(entries: Sequence[NewEntry], since: dict[int, date], *, rounds: int = INSTALMENTS.most or 0) -> Booked:
    """Each further round gets at least one more instalment right."""
    items = _open_items(since)
    stored = {item.id: _open_values(item) for item in items.values()}
    balances = dict.fromkeys(since, ZERO)
    for item in items.values():
        balances[item.customer_id] += item.amount

    taken_back, not_before = _rewind(items, since)
    for entry in entries:
        items[entry.id] = Item(*_item_values(entry))
        if entry.reverses_id or entry.kind == Entry.Kind.PASSED_ON:
            not_before[entry.customer_id] = max(not_before[entry.customer_id], entry.date)
    accounts = defaultdict(list)
    for item in items.values():
        accounts[item.customer_id].append(item)
    with_credit = [account for account in accounts.values() if any(item.amount < 0 for item in account)]
    ids = [item.id for account in with_credit for item in account]
    plans = schedules_by_entry(ids)
    _note_cases(items, ids)
    made = [row for account in with_credit for row in settle(account, plans)]

    copy_rows(Entry, NewEntry, entries)
    _store_allocations(_difference(made, taken_back), items, not_before)
    _store_open_items(items, stored)
    open_amounts = {item.id: item.amount for item in items.values()}
    # These credits may have saved or ended an instalment plan, which changes where the later ones belong.
    again: dict[int, date] = {}
    for entry_id, day in moved_lapses(plans).items():
        customer_id = items[entry_id].customer_id if entry_id in items else 0
        if any(item.date >= day for item in accounts.get(customer_id, ())):
            again[customer_id] = min(day, again.get(customer_id, day))
    if again and rounds:
        open_amounts |= _settle([], again, rounds=rounds - 1).open_amounts
    return Booked(balances, open_amounts)


def _note_cases(items: dict[int, Item], ids: list[int]) -> None:
    for pk, reason, first_day, lifted_on in (
        rows_of(DebtBlock, "entry_id", ids, "reason", "first_day", "lifted_on") if ids else ()
    ):
        if reason in DebtBlock.IN_A_CASE:
            items[pk].cases = [*items[pk].cases, (first_day, lifted_on)]


def _first_days(entries: Sequence[NewEntry]) -> dict[int, date]:
    """For each customer, the first day whose allocations the entries can change."""
    withdrawn = [entry.reverses_id for entry in entries if entry.reverses_id]
    withdrawn += [pk for entry in entries if entry.kind == Entry.Kind.PASSED_ON for pk in entry.target_entry_ids]
    days = [(entry.customer_id, entry.date) for entry in entries]
    days += Entry.objects.filter(pk__in=withdrawn).values_list("customer_id", "date")
    return dict(sorted(days, reverse=True))


def _open_items(customer_ids: Collection[int]) -> dict[int, Item]:
    rows = OpenItem.objects.filter(customer_id__in=list(customer_ids))
    columns = [f"entry__{name}" for name in _ITEM_FIELDS]
    return {row[0]: Item(*row) for row in rows.values_list(*columns, *_OPEN_FIELDS)}


def _rewind(items: dict[int, Item], since: dict[int, date]) -> tuple[list[Settlement], dict[int, date]]:
    """Give back to the items what was allocated from each customer's first day on.

    Also returns the date of each customer's last reversal or transfer, before which statements must stay as they were.
    """
    taken_back = []
    not_before = dict(since)
    rows = Allocation.objects.filter(customer_id__in=list(since), effective__gte=min(since.values()))
    for customer_id, effective, *values in rows.values_list("customer_id", "effective", *Settlement._fields):
        row = Settlement(*values)
        if effective > row.date:
            not_before[customer_id] = max(not_before[customer_id], effective)
        if row.date >= since[customer_id]:
            taken_back.append(row)
    settled = {pk for row in taken_back for pk in (row.credit_id, row.debt_id)} - items.keys()
    items.update((row[0], Item(*row)) for row in Entry.objects.filter(pk__in=settled).values_list(*_ITEM_FIELDS))
    for row in taken_back:
        debt = items[row.debt_id]
        items[row.credit_id].amount -= row.amount
        debt.amount += row.amount
        debt.costs += row.costs
        debt.interest += row.interest
    return taken_back, not_before


def _difference(made: list[Settlement], taken_back: list[Settlement]) -> list[Settlement]:
    sums: dict[tuple[int, int, date], tuple[Decimal, Decimal, Decimal]] = {}
    for sign, rows in ((-1, taken_back), (1, made)):
        for row in rows:
            key = row.credit_id, row.debt_id, row.date
            amount, costs, interest = sums.get(key, (ZERO, ZERO, ZERO))
            sums[key] = amount + sign * row.amount, costs + sign * row.costs, interest + sign * row.interest
    return [Settlement(*key, *parts) for key, parts in sums.items() if any(parts)]


def _store_allocations(rows: list[Settlement], items: dict[int, Item], not_before: dict[int, date]) -> None:
    if not rows:
        return
    debts = [items[row.debt_id] for row in rows]
    copy_rows(
        Allocation,
        _AllocationRow,
        (
            _AllocationRow(
                customer_id=debt.customer_id, effective=max(row.date, not_before[debt.customer_id]), **row._asdict()
            )
            for row, debt in zip(rows, debts, strict=True)
        ),
    )
    mark_waiting(
        (debt.id, debt.customer_id)
        for row, debt in zip(rows, debts, strict=True)
        if debt.interest_from and (row.date > debt.due_date or min(row.amount, row.costs, row.interest) < 0)
    )
    # A payment booked late may show that a reminder had no grounds, and a returned one that it had.
    mark_waiting(entries_with_costs_for({row.debt_id for row in rows}))


def _store_open_items(items: dict[int, Item], stored: dict[int, Any]) -> None:
    changed = [item for item in items.values() if stored.get(item.id) != _open_values(item)]
    OpenItem.objects.filter(pk__in=[item.id for item in changed if item.id in stored]).delete()
    copy_rows(
        OpenItem,
        _OpenRow,
        (
            _OpenRow(item.id, item.customer_id, item.due_date, item.amount, item.costs, item.interest)
            for item in changed
            if item.amount
        ),
    )

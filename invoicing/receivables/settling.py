"""Which credit settles which debt: a pure function of one customer's dated entries."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.money import ZERO


@dataclass(slots=True)
class Item:
    """An entry with what is left of it. `costs` and `interest` are the parts of a debt's `amount` that go first."""

    id: int
    customer_id: int
    due_date: date
    interest_from: date | None
    date: date
    target_entry_ids: Sequence[int]
    reverses_id: int | None
    kind: str
    amount: Decimal = ZERO
    costs: Decimal = ZERO
    interest: Decimal = ZERO


class Settlement(NamedTuple):
    credit_id: int
    debt_id: int
    date: date
    amount: Decimal
    costs: Decimal
    interest: Decimal


def settle(items: Iterable[Item]) -> list[Settlement]:
    """Set credits against debts in date order, and leave in each item what remains of it."""
    by_id = {item.id: item for item in items}
    made: list[Settlement] = []
    for item in by_id.values():
        # A reversed entry takes no part at all, as if it had never been booked.
        if item.reverses_id in by_id:
            original = by_id[item.reverses_id]
            made += _set_off(item, [original], on=original.date)
    for item in sorted((item for item in by_id.values() if item.kind == "passed_on"), key=lambda item: item.id):
        # What has moved to another account is out of the reach of this one's entries, whatever their dates.
        made += _set_off(item, [by_id[pk] for pk in item.target_entry_ids if pk in by_id], principal_first=True)

    debts: list[Item] = []
    credits_: list[Item] = []
    for item in sorted(by_id.values(), key=lambda item: (item.date, item.id)):
        made += _set_off(item, sorted((by_id[pk] for pk in item.target_entry_ids if pk in by_id), key=_earliest_due))
        if item.amount < 0:
            debts = sorted((debt for debt in debts if debt.amount), key=_earliest_due)
            made += _set_off(item, debts)
            credits_.append(item)
        elif item.amount > 0:
            credits_ = [credit for credit in credits_ if credit.amount]
            made += _set_off(item, credits_)
            debts.append(item)
    return made


def _earliest_due(item: Item) -> tuple[date, date, int]:
    return item.due_date, item.date, item.id


def _set_off(
    item: Item, others: list[Item], on: date | None = None, *, principal_first: bool = False
) -> list[Settlement]:
    made = []
    for other in others:
        credit, debt = (item, other) if item.amount < 0 else (other, item)
        amount = min(-credit.amount, debt.amount)
        if amount <= 0:
            continue
        if principal_first:
            beyond_principal = max(amount - (debt.amount - debt.costs - debt.interest), ZERO)
            interest = min(beyond_principal, debt.interest)
            costs = beyond_principal - interest
        else:
            costs = min(amount, debt.costs)
            interest = min(amount - costs, debt.interest)
        credit.amount += amount
        debt.amount -= amount
        debt.costs -= costs
        debt.interest -= interest
        made.append(Settlement(credit.id, debt.id, on or max(credit.date, debt.date), amount, costs, interest))
    return made

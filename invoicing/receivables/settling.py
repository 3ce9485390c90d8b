"""Which credit settles which debt: a pure function of one customer's dated entries."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from operator import methodcaller
from typing import NamedTuple

from heatbilling.core.money import ZERO
from invoicing.documents.references import number_in
from invoicing.receivables.deferrals.schedules import NOT_ASKED, InstalmentSchedule, Schedule, lay_along

# A payment with a plan's reference is taken for the next instalment if that is due this soon.
_PAID_AHEAD = timedelta(days=20)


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
    reference: str
    amount: Decimal = ZERO
    costs: Decimal = ZERO
    interest: Decimal = ZERO
    # Each time that it was in a court case: the day on which that began, and on which it ended if it has.
    cases: Sequence[tuple[datetime.date, datetime.date | None]] = ()

    def is_in_a_case(self, day: datetime.date) -> bool:
        """A case takes its debts at the end of its first day, and gives them back at the end of its last."""
        return any(first < day <= (last or day) for first, last in self.cases)


class Settlement(NamedTuple):
    credit_id: int
    debt_id: int
    date: date
    amount: Decimal
    costs: Decimal
    interest: Decimal


class _Asked(NamedTuple):
    """So much of a debt is asked for by a day, under this plan or under none."""

    due_date: date
    debt: Item
    amount: Decimal
    plan: Schedule | None


def settle(items: Iterable[Item], plans: Mapping[int, Sequence[Schedule]] | None = None) -> list[Settlement]:
    """Set credits against debts in date order, and leave in each item what remains of it. `plans` is by entry."""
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
        named = sorted((by_id[pk] for pk in item.target_entry_ids if pk in by_id), key=_earliest_due)
        if plans and item.amount < 0 and any(debt.id in plans for debt in (*debts, *named)):
            made += _settle_under_plans(item, named, debts, plans)
        made += _set_off(item, named)
        if item.amount < 0:
            debts = sorted((debt for debt in debts if debt.amount), key=_earliest_due)
            made += _set_off(item, sorted(debts, key=methodcaller("is_in_a_case", item.date)))
            credits_.append(item)
        elif item.amount > 0:
            credits_ = [credit for credit in credits_ if credit.amount]
            made += _set_off(item, credits_)
            debts.append(item)
    return made


def _settle_under_plans(
    credit: Item, named: list[Item], debts: list[Item], plans: Mapping[int, Sequence[Schedule]]
) -> list[Settlement]:
    """A credit goes to the amounts that were asked for, oldest first. What a plan defers comes last."""
    is_payment = credit.kind == "payment"
    in_force = {debt.id: _in_force(plans.get(debt.id, ()), credit) for debt in (*debts, *named)}
    own = [plan for debt in named if (plan := in_force[debt.id])] if is_payment else plans.get(credit.id, ())
    made = _set_off(credit, [debt for debt in named if not (is_payment and in_force[debt.id])])
    names_the_plan = any(
        isinstance(plan, InstalmentSchedule) and number_in(credit.reference) in plan.numbers for plan in own
    )

    def is_own(part: _Asked) -> bool:
        return any(part.plan is plan for plan in own)

    def is_asked(part: _Asked) -> bool:
        if isinstance(part.plan, InstalmentSchedule):
            return part.due_date <= credit.date + (_PAID_AHEAD if names_the_plan else timedelta())
        return part.plan is not None and part.due_date != NOT_ASKED

    def rank(part: _Asked) -> int:
        if is_own(part) and (is_asked(part) or not is_payment):
            return 0
        if part.debt.is_in_a_case(credit.date) and part.plan is None:
            return 4
        if names_the_plan:
            # A level plan's surplus may have paid this instalment already, and is then owed back to that plan.
            return 1 if is_asked(part) else 2 if is_own(part) else 3
        return 3

    parts = _asked_parts([debt for debt in debts if debt.amount], in_force, credit)
    for part in sorted(parts, key=lambda part: (rank(part), part.due_date, *_earliest_due(part.debt))):
        made += _set_off(credit, [part.debt], most=part.amount)
    return made


def _in_force(plans: Sequence[Schedule], credit: Item) -> Schedule | None:
    return next((plan for plan in reversed(plans) if plan.latest_first(credit.date, credit.id)), None)


def _asked_parts(debts: list[Item], in_force: Mapping[int, Schedule | None], credit: Item) -> list[_Asked]:
    """What is open of a plan's debts is the part that it asks for last."""
    parts = [_Asked(debt.due_date, debt, debt.amount, None) for debt in debts if not in_force[debt.id]]
    for plan in {id(plan): plan for plan in in_force.values() if plan}.values():
        own = sorted((debt for debt in debts if in_force[debt.id] is plan), key=_earliest_due, reverse=True)
        cut = lay_along((debt.amount for debt in own), plan.latest_first(credit.date, credit.id), beyond=date.min)
        for debt, pieces in zip(own, cut, strict=True):
            parts += (_Asked(max(due_date, debt.due_date), debt, amount, plan) for due_date, amount in pieces)
    return parts


def _earliest_due(item: Item) -> tuple[date, date, int]:
    return item.due_date, item.date, item.id


def _set_off(
    item: Item,
    others: list[Item],
    on: date | None = None,
    *,
    principal_first: bool = False,
    most: Decimal | None = None,
) -> list[Settlement]:
    made = []
    for other in others:
        credit, debt = (item, other) if item.amount < 0 else (other, item)
        amount = min(-credit.amount, debt.amount, most or debt.amount)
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

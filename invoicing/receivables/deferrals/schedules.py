"""When a plan asks for each part of its debts. It reads nothing.

A plan's debts stand in a row, oldest first, and its requests for payment are laid along them. So one bill may be asked
for in several parts, and one request may reach into several bills. No part is due before its own bill is.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.money import ZERO

NOT_ASKED = date.max


class Part(NamedTuple):
    due_date: date
    amount: Decimal


class LevelRow(NamedTuple):
    """A `LevelItem`."""

    entry_id: int
    role: str
    due_date: date
    voided_on: date | None
    date: date
    billed: Decimal
    asked: Decimal


@dataclass(slots=True)
class LevelSchedule:
    ended_on: date | None
    rest_due_on: date | None
    rows: list[LevelRow] = field(default_factory=list)

    @property
    def entry_ids(self) -> set[int]:
        return {row.entry_id for row in self.rows if row.role != "spent"}

    def standing(self, on: date = date.max) -> list[LevelRow]:
        return [row for row in self.rows if row.date <= on and (row.voided_on is None or row.voided_on > on)]

    def rest_due(self, on: date = date.max) -> date:
        """When what the plan has deferred is due, as far as that is known on a day."""
        days = [row.due_date for row in self.standing(on) if row.role == "closing"]
        if self.ended_on and self.rest_due_on and self.ended_on <= on:
            days.append(self.rest_due_on)
        return min(days, default=NOT_ASKED)

    def latest_first(self, on: date, credit_id: int) -> list[Part]:
        """Its requests as they stood when a credit came. The first is negative while more was asked than billed.

        There are none once the plan is over.
        """
        if self.rest_due(on) < on:
            return []
        rows = [row for row in self.standing(on) if (row.date, row.entry_id) <= (on, credit_id)]
        deferred = Part(self.rest_due(on), sum((row.billed - row.asked for row in rows), ZERO))
        return [deferred, *sorted((Part(row.due_date, row.asked) for row in rows if row.asked), reverse=True)]


@dataclass(slots=True)
class InstalmentSchedule:
    plan_id: int
    agreed_on: date
    last_entry_id: int
    # The first day on which it no longer holds, because it lapsed or was ended.
    over_from: date = date.max
    entry_ids: set[int] = field(default_factory=set)
    instalments: list[Part] = field(default_factory=list)
    # The plan's number and those of its instalments, as references name them.
    numbers: set[str] = field(default_factory=set)

    def latest_first(self, on: date, credit_id: int) -> list[Part]:
        has_begun = (on, credit_id) > (self.agreed_on, self.last_entry_id)
        return sorted(self.instalments, reverse=True) if has_begun and on < self.over_from else []


Schedule = LevelSchedule | InstalmentSchedule


def lay_along(amounts: Iterable[Decimal], requests: Iterable[Part], *, beyond: date) -> Iterator[list[Part]]:
    """Cut each amount into the parts that the requests take of it, both in their order. The rest is due `beyond`."""
    waiting = iter(requests)
    due_date, left = beyond, ZERO
    for amount in amounts:
        parts = []
        while amount > 0:
            while left <= 0:
                due_date, more = next(waiting, Part(beyond, amount - left))
                left += more
            taken = min(amount, left)
            parts.append(Part(due_date, taken))
            amount, left = amount - taken, left - taken
        yield parts

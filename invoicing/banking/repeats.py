"""Tells which of a statement's lines an earlier statement has brought already.

Banks repeat identifiers and payers repeat payments, so nothing is a unique key. Instead each stored line can be
claimed by one incoming line only: two identical payments in a file need two stored lines to be passed over.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, Q

from heatbilling.core.identifiers import compact
from heatbilling.core.search import fold
from invoicing.banking.clues import clues_of
from invoicing.banking.models import BankLine, BankStatement, Booking
from invoicing.banking.readers.statements import POSITION

DETAILS = ("reference", "text", "name", "account", "end_to_end_id", "mandate_code")
NOTICE = "camt.054"


@dataclass(eq=False)
class _Side:
    line: BankLine
    is_untouched: bool = False

    @cached_property
    def identifiers(self) -> set[str]:
        return {self.line.bank_reference, self.line.entry_reference, self.line.uetr} - {""}

    @cached_property
    def numbers(self) -> frozenset[str]:
        return clues_of(self.line).numbers

    @cached_property
    def details(self) -> tuple[str, ...]:
        return tuple(compact(fold(getattr(self.line, name))) for name in DETAILS)

    @cached_property
    def account(self) -> str:
        """The end of the number, which an IBAN shares with the domestic way of writing it."""
        return re.sub(r"\W", "", self.line.account)[-8:]

    @property
    def is_bare(self) -> bool:
        line = self.line
        return line.is_lump_sum or not (line.reference or line.name or line.account or self.numbers)


# From the surest sign that two lines are one payment to the weakest.
_SIGNS: list[Callable[[_Side], Iterable[Hashable]]] = [
    lambda side: [side.line.uetr],
    lambda side: [(side.details, side.line.bank_reference, side.line.entry_reference)],
    lambda side: [(side.details, identifier) for identifier in side.identifiers],
    lambda side: [side.details],
    lambda side: [side.line.bank_reference],
    lambda side: [side.line.end_to_end_id],
    lambda side: side.numbers,
    lambda side: side.identifiers,
    lambda side: [side.account, *side.details],
]


@dataclass
class Sorted:
    new: list[BankLine] = field(default_factory=list)
    # Stored lines that waited for lack of details, which they have now been given.
    completed: list[BankLine] = field(default_factory=list)
    # Stored lump sums whose payments are among the new lines.
    replaced: list[BankLine] = field(default_factory=list)


class RepeatFinder:
    """For one file. Its statements follow each other, so one repeats another only by the bank's own identifiers."""

    def __init__(self) -> None:
        self.own_statements: set[int] = set()
        self.claimed: set[int] = set()

    def sort(self, statement: BankStatement, lines: list[BankLine]) -> Sorted:
        result = Sorted()
        stored = self._stored_near(lines)
        incoming = [_Side(line) for line in lines]
        for sign in _SIGNS:
            index = _index(self._unclaimed(stored), sign)
            incoming = [side for side in incoming if not self._claim(side, index, sign, result)]
        incoming = self._without_lump_sums(incoming, stored, result)
        others = [side for side in self._unclaimed(stored) if side.line.statement.format != statement.format]
        index = _index(others, lambda _side: [True])
        for side in incoming:
            if twin := next((t for t in _look_up(index, side, [True]) if self._may_be(side, t)), None):
                self.claimed.add(twin.line.pk)
                side.line.doubt = BankLine.Doubt.REPEATED
            result.new.append(side.line)
        self.own_statements.add(statement.pk)
        return result

    def _stored_near(self, lines: list[BankLine]) -> list[_Side]:
        near = Q(date__in={line.date for line in lines}) | Q(value_date__in={line.value_date for line in lines})
        rows = BankLine.objects.filter(near).annotate(touched=Exists(Booking.objects.filter(line=OuterRef("pk"))))
        return [
            _Side(line, line.status == BankLine.Status.WAITING and not line.touched)
            for line in rows.select_related("statement").order_by("pk")
        ]

    def _unclaimed(self, stored: list[_Side]) -> list[_Side]:
        return [side for side in stored if side.line.pk not in self.claimed]

    def _claim(self, side: _Side, index: dict[Any, list[_Side]], sign: Any, result: Sorted) -> bool:
        twin = next((twin for twin in _look_up(index, side, sign(side)) if self._may_be(side, twin)), None)
        if twin is None:
            return False
        self.claimed.add(twin.line.pk)
        if _follows(side, twin):
            side.line.doubt = BankLine.Doubt.REPEATED
            result.new.append(side.line)
        elif twin.is_untouched and twin.line.doubt not in (BankLine.Doubt.REPEATED, BankLine.Doubt.UNDONE):
            missing = [name for name in DETAILS if getattr(side.line, name) and not getattr(twin.line, name)]
            for name in missing:
                setattr(twin.line, name, getattr(side.line, name))
            if missing:
                twin.line.is_lump_sum &= side.line.is_lump_sum
                twin.line.doubt = ""
                result.completed.append(twin.line)
        return True

    def _may_be(self, new: _Side, old: _Side) -> bool:
        """Whether nothing speaks against two lines of one day and amount being the same payment."""
        if old.line.pk in self.claimed or _told_apart(new.line, old.line):
            return False
        if old.line.statement_id in self.own_statements and not new.identifiers & old.identifiers:
            return False
        pairs: list[tuple[Any, Any]] = [(new.account, old.account), (new.numbers, old.numbers)]
        if new.line.statement.format == old.line.statement.format:
            pairs += zip(new.details, old.details, strict=True)
            pairs += [
                (getattr(new.line, name), getattr(old.line, name)) for name in ("bank_reference", "entry_reference")
            ]
            pairs.append((new.line.date, old.line.date))
        elif not (new.numbers and old.numbers):
            pairs.append((new.details[0], old.details[0]))
        return not any(_differ(*pair) for pair in pairs)

    def _without_lump_sums(self, incoming: list[_Side], stored: list[_Side], result: Sorted) -> list[_Side]:
        """A statement may show as one sum what a notice lists one by one. Either of them may come first."""
        passed_over: set[_Side] = set()
        earlier = [side for side in self._unclaimed(stored) if side.line.statement_id not in self.own_statements]
        for parts in _batches(earlier):
            lump = next((s for s in incoming if s not in passed_over and _is_sum_of(s, parts[0].line)), None)
            if lump:
                passed_over.add(lump)
                self.claimed.update(part.line.pk for part in parts)
        lumps = [side for side in earlier if side.is_bare and side.line.status != BankLine.Status.REPLACED]
        for parts in _batches(incoming):
            lump = next((s for s in lumps if s.line.pk not in self.claimed and _is_sum_of(s, parts[0].line)), None)
            if lump is None:
                continue
            self.claimed.add(lump.line.pk)
            if lump.line.bookings.exists():
                for part in parts:
                    part.line.doubt = BankLine.Doubt.REPEATED
            else:
                result.replaced.append(lump.line)
        return [side for side in incoming if side not in passed_over]


def _told_apart(new: BankLine, old: BankLine) -> bool:
    """Whether the bank shows two payments that look alike to be two: by account, UETR, page or entry number."""
    first, second = old.statement, new.statement
    if _differ(first.account, second.account) or _differ(old.uetr, new.uetr):
        return True
    if first.format != second.format or (old.uetr and old.uetr == new.uetr):
        return False
    if _differ(first.page, second.page) and (first.code == second.code or first.number == second.number):
        return True
    are_positions = old.entry_number.startswith(POSITION) and new.entry_number.startswith(POSITION)
    return not are_positions and _differ(old.entry_number.lstrip(POSITION), new.entry_number.lstrip(POSITION))


def _differ(one: object, other: object) -> bool:
    return bool(one and other and one != other)


def _days(line: BankLine) -> list[tuple[str, Any]]:
    return [("booked", line.date), *([("value", line.value_date)] if line.value_date else [])]


def _index(sides: list[_Side], sign: Callable[[_Side], Iterable[Hashable]]) -> dict[Any, list[_Side]]:
    index = defaultdict(list)
    for side in sides:
        for day in _days(side.line):
            for key in filter(None, sign(side)):
                index[day, side.line.amount, key].append(side)
    return index


def _look_up(index: dict[Any, list[_Side]], side: _Side, keys: Iterable[Hashable]) -> Iterable[_Side]:
    return (twin for key in keys for day in _days(side.line) for twin in index.get((day, side.line.amount, key), ()))


def _follows(new: _Side, old: _Side) -> bool:
    """Whether a twin without identifiers comes in a further notice or page, and so may be a payment of its own."""
    first, second = old.line.statement, new.line.statement
    if new.identifiers & old.identifiers or first.format != second.format or first.code == second.code:
        return False
    return first.format == NOTICE or (first.opening != first.closing == second.opening and not first.mismatch)


def _batches(sides: list[_Side]) -> list[list[_Side]]:
    batches = defaultdict(list)
    for side in sides:
        line = side.line
        if line.entry_amount is not None:
            batches[line.statement_id, line.date, line.entry_reference, line.batch_code, line.entry_amount].append(side)
    return list(batches.values())


def _is_sum_of(lump: _Side, part: BankLine) -> bool:
    line = lump.line
    if _differ(line.statement.account, part.statement.account):
        return False
    if not (line.amount == part.entry_amount and lump.is_bare and set(_days(line)) & set(_days(part))):
        return False
    pairs = [(line.entry_reference, part.entry_reference), (line.batch_code, part.batch_code)]
    known = [one == other for one, other in pairs if one and other]
    return any(known) or (line.is_lump_sum and (not known or line.statement.format != part.statement.format))

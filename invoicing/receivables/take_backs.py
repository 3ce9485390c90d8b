"""How much of a credit or write-off later corrections take back, so that nothing is given back twice. It reads nothing.

A bill of 122.00 is credited 30.00 on a complaint, and a correction then lowers it by 61.00. The customer has had
30.00 of that already, so the correction takes the credit back. If the bill is raised again, the credit returns.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.money import ZERO, cents, vat_on


@dataclass(frozen=True, slots=True, kw_only=True)
class Concession:
    """A credit given by hand, or a write-off, for one document."""

    key: str
    document_id: int
    # Zero once it has been cancelled or reversed.
    net: Decimal
    vat_rate: Decimal | None = None
    document_is_cancelled: bool = False
    # The credit's line, with its charge and its document's number. A write-off has none of them.
    line_id: int | None = None
    charge: str = ""
    number: str = ""

    @property
    def is_write_off(self) -> bool:
        return self.line_id is None

    @property
    def total(self) -> Decimal:
        return self.net + vat_on(self.net, self.vat_rate or ZERO)


class Billed(NamedTuple):
    """What one document added to a subject, or took off it, with VAT."""

    # A contract's month, or the interest or costs of one debt.
    subject: Hashable
    amount: Decimal
    bears_vat: bool


@dataclass(slots=True)
class _Part:
    amount: Decimal
    # While it stands billed, the document that bills it. Once it is lowered, the concession that covered it, if any.
    document_id: int = 0
    concession: Concession | None = None


@dataclass
class AccountHistory:
    """Tell it one customer's standing documents and concessions in the order in which they were booked."""

    # The net that is taken back of each concession, by its key.
    taken_back: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    # What is not taken back of each, with VAT.
    _left: dict[Concession, Decimal] = field(default_factory=dict)
    _standing: dict[Hashable, list[_Part]] = field(default_factory=lambda: defaultdict(list))
    _lowered: dict[Hashable, list[_Part]] = field(default_factory=lambda: defaultdict(list))

    def concede(self, concession: Concession) -> None:
        """A credit for a bill that was written off replaces so much of the write-off."""
        if not concession.is_write_off:
            write_offs = [each for each in self._of(concession.document_id) if each.is_write_off]
            covered = self._take_back(concession.total, write_offs)
            self._take_back_excess(concession.total - _sum(covered))
        self._left[concession] = concession.total
        if concession.document_is_cancelled:
            self._move(concession, concession.total)

    def bill(self, document_id: int, changes: Iterable[Billed]) -> None:
        for change in changes:
            if change.amount > 0:
                self._raise(document_id, change)
            else:
                self._lower(change)

    def creditable(self, document_id: int) -> Decimal:
        """What a document still bills after corrections and credits, with VAT."""
        credited = sum((self._left[each] for each in self._of(document_id) if not each.is_write_off), ZERO)
        return max(self._billed_by(document_id) - credited, ZERO)

    def _raise(self, document_id: int, change: Billed) -> None:
        """It undoes the latest lowering first. Only the rest is new."""
        standing, rest = self._standing[change.subject], change.amount
        for part in _take_latest(self._lowered[change.subject], change.amount):
            rest -= part.amount
            if part.concession:
                self._move(part.concession, -part.amount)
            standing.append(_Part(part.amount, part.concession.document_id if part.concession else document_id))
        if rest:
            standing.append(_Part(rest, document_id))

    def _lower(self, change: Billed) -> None:
        """It comes off the document that last raised the subject."""
        for part in _take_latest(self._standing[change.subject], -change.amount):
            own = [
                each
                for each in self._of(part.document_id)
                if each.is_write_off or (each.vat_rate is not None) == change.bears_vat
            ]
            covered = self._take_back(part.amount, own)
            covered += self._take_back_excess(part.amount - _sum(covered))
            self._lowered[change.subject] += [*covered, _Part(part.amount - _sum(covered))]

    def _take_back_excess(self, amount: Decimal) -> list[_Part]:
        """A bill whose lowering was set off on a later bill stays open in full, and may be written off in full."""
        parts: list[_Part] = []
        for write_off in [each for each in self._left if each.is_write_off]:
            parts += self._take_back(min(amount - _sum(parts), self._excess(write_off.document_id)), [write_off])
        return parts

    def _take_back(self, amount: Decimal, concessions: list[Concession]) -> list[_Part]:
        parts = []
        for concession in concessions:
            if (part := min(amount, self._left[concession])) > 0:
                self._move(concession, part)
                parts.append(_Part(part, concession=concession))
                amount -= part
        return parts

    def _move(self, concession: Concession, amount: Decimal) -> None:
        self._left[concession] -= amount
        net = self.taken_back[concession.key] + cents(amount * 100 / (100 + (concession.vat_rate or ZERO)))
        # Rounding leaves no stray cent once all or none of it is taken back.
        ends = {ZERO: concession.net, concession.total: ZERO}
        self.taken_back[concession.key] = ends.get(self._left[concession], min(max(net, ZERO), concession.net))

    def _of(self, document_id: int) -> list[Concession]:
        """Credits before write-offs."""
        own = (each for each in self._left if each.document_id == document_id)
        return sorted(own, key=lambda each: each.is_write_off)

    def _billed_by(self, document_id: int) -> Decimal:
        parts = (part for parts in self._standing.values() for part in parts)
        return sum((part.amount for part in parts if part.document_id == document_id), ZERO)

    def _excess(self, document_id: int) -> Decimal:
        return sum((self._left[each] for each in self._of(document_id)), ZERO) - self._billed_by(document_id)


def _sum(parts: list[_Part]) -> Decimal:
    return sum((part.amount for part in parts), ZERO)


def _take_latest(parts: list[_Part], amount: Decimal) -> Iterable[_Part]:
    """Remove up to this amount from the end of the list, piece by piece."""
    while amount > 0 and parts:
        last = parts[-1]
        taken = min(last.amount, amount)
        last.amount, amount = last.amount - taken, amount - taken
        if not last.amount:
            parts.pop()
        yield _Part(taken, last.document_id, last.concession)

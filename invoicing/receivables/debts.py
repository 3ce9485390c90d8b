"""One entry with all that has happened to it, and the interest, costs and prepayment that follow. It reads nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from heatbilling.core.holidays import working_day_from
from heatbilling.core.money import ZERO, cents
from heatbilling.core.periods import DAY
from invoicing.receivables.deferrals.schedules import NOT_ASKED, Part
from invoicing.receivables.interest import InterestLaw, RatePeriod, stretches


class Settled(NamedTuple):
    """Principal settled by one credit, of that entry's kind. All but payments and write-offs are offsets."""

    day: date
    principal: Decimal
    kind: str
    document_id: int | None = None


class Note(NamedTuple):
    """An `Adjustment` that stands."""

    kind: str
    amount: Decimal
    document_id: int | None = None
    day: date | None = None
    vat_rate: Decimal | None = None


class Accrued(NamedTuple):
    amount: Decimal
    rows: list[tuple[Decimal, RatePeriod]]
    capped: bool


@dataclass(slots=True)
class Debt:
    id: int
    customer_id: int
    contract_id: int | None
    document_id: int | None
    code: str
    due_date: date
    interest_from: date | None
    billed_principal: Decimal
    settled: list[Settled] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    # Under a level plan: its whole amount in the order of payment, with the last day on which each part is on time.
    deadlines: list[Part] = field(default_factory=list)
    # Up to this day an instalment plan waives the interest that is not charged yet.
    waived_through: date | None = None

    def total(self, kind: str) -> Decimal:
        return sum((note.amount for note in self.notes if note.kind == kind), ZERO)

    @property
    def principal(self) -> Decimal:
        """What it should have billed, as far as corrections have lowered it."""
        return max(self.billed_principal - self.total("lowered"), ZERO)

    def demanded_to(self, by: date = date.max) -> date | None:
        days = (note.day for note in self.notes if note.kind == "interest" and note.day and note.day <= by)
        return max(days, default=None)

    @property
    def costs_to_charge(self) -> Decimal:
        return self.total("reminded") - self.total("costs")

    def interest(self, law: InterestLaw, *, paid_to: date, unpaid_to: date | None = None) -> Accrued:
        """On the parts paid up to `paid_to`, and on the rest through `unpaid_to` or as far as it was demanded."""
        if self.interest_from is None:
            return Accrued(ZERO, [], False)
        if self.waived_through and paid_to <= self.waived_through:
            return self._charged_before_waiver(law, paid_to)
        first = max(working_day_from(self.due_date, law.country) + DAY, self.interest_from)
        rows = [
            (part, stretch)
            for whole, last, place in self._parts(paid_to, unpaid_to or self.demanded_to())
            for deadline, part in self._by_deadline(whole, place)
            if part > 0 and last >= first and last > deadline
            for stretch in stretches(law, max(first, deadline + DAY), last)
        ]
        amount = cents(sum((Fraction(part) * stretch.factor for part, stretch in rows), Fraction()))
        if law.caps_at_principal(self.due_date) and amount > self.principal:
            return Accrued(self.principal, rows, True)
        return Accrued(amount, rows, False)

    def _charged_before_waiver(self, law: InterestLaw, paid_to: date) -> Accrued:
        """What has been charged stands, unless it turns out to have been too much."""
        charged = self.total("interest")
        if not charged:
            return Accrued(ZERO, [], False)
        accrued = replace(self, waived_through=None).interest(law, paid_to=paid_to)
        return accrued._replace(amount=min(accrued.amount, charged))

    def _by_deadline(self, principal: Decimal, place: Decimal) -> Iterator[Part]:
        """Cut a part of the principal, which follows `place` of it, where its deadline changes."""
        if not self.deadlines:
            yield Part(date.min, principal)
            return
        # Costs and interest lines are paid before any principal.
        start = self.billed_principal - sum((part.amount for part in self.deadlines), ZERO)
        for deadline, amount in self.deadlines:
            if deadline != NOT_ASKED:
                yield Part(deadline, min(start + amount, place + principal) - max(start, place))
            start += amount

    def _parts(self, paid_to: date, unpaid_to: date | None) -> Iterator[tuple[Decimal, date, Decimal]]:
        """The lowered principal, taken up by what settled it in date order: so the latest payments drop out.

        Each part comes with its last day of interest, and with how much principal was settled before it.
        """
        left, settled = self.principal, ZERO
        for day, principal, kind, document_id in self.settled:
            if day > paid_to:
                continue
            place, settled = settled, settled + principal
            if document_id:
                # As far as a credit note lowered this debt, it has been taken off already.
                lowered = sum(n.amount for n in self.notes if n.kind == "lowered" and n.document_id == document_id)
                principal = max(principal - lowered, ZERO)
            part = min(principal, left)
            left -= part
            if kind == "payment":
                yield part, day, place
            elif kind in ("write_off", "passed_on") and (demanded_to := self.demanded_to(day)):
                # It was never paid here, so the interest that had been demanded on it stands.
                yield part, demanded_to, place
        if unpaid_to:
            yield left, unpaid_to, settled

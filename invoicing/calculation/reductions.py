"""Outages and rebates: a percentage off what one charge came to on some days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from customers.facts import ReductionFacts
from heatbilling.core.money import cents, plain, round_to
from heatbilling.core.periods import DAY, Month
from invoicing.calculation.energy import energy_amount
from invoicing.calculation.fixed import fixed_amount
from invoicing.calculation.lines import DraftLine
from invoicing.calculation.segments import ContractMonth
from invoicing.calculation.workings import ReducedRun

# A tariff may have a charge of this code too. Only a reduction's line has `reduces` in its workings.
REDUCTION = "reduction"
WHOLE = Decimal(100)


class Charged(NamedTuple):
    """What a charge came to, unrounded, on days that the same reductions cover."""

    first: date
    last: date
    group: str
    amount: Fraction
    # One of the charge's lines.
    line: DraftLine


@dataclass
class _Run:
    first: date
    last: date
    percent: Decimal
    amount: Fraction


@dataclass
class _Taken:
    """What one reduction takes off."""

    reduction: ReductionFacts
    charged: Charged
    runs: list[_Run] = field(default_factory=list)
    gave_way: bool = False

    def add(self, charged: Charged, percent: Decimal) -> None:
        self.gave_way |= percent < self.reduction.percent
        if self.runs and (run := self.runs[-1]).percent == percent and run.last + DAY == charged.first:
            run.last, run.amount = charged.last, run.amount + charged.amount
        elif percent:
            self.runs.append(_Run(charged.first, charged.last, percent, charged.amount))


def monthly_charged(
    billed: ContractMonth, reductions: Sequence[ReductionFacts], lines: Sequence[DraftLine]
) -> Iterator[Charged]:
    """The days that the reductions may cover, of each monthly charge that has a line."""
    for charge in billed.tariff.charges:
        own = [reduction for reduction in reductions if reduction.charge == charge.code]
        line = next((line for line in lines if line.charge == charge.code), None)
        if not own or line is None:
            continue
        amount_of = energy_amount if charge.base == "energy" else fixed_amount
        starts = [day for each in own for day in (each.first, min(each.last, billed.month.last_day) + DAY)]
        for segment in billed.segments:
            for piece in segment.cut(starts):
                if any(reduction.covers(day=piece.first, group=piece.group) for reduction in own):
                    amount = amount_of(replace(billed, segments=[piece]), charge)
                    yield Charged(piece.first, piece.last, piece.group, amount, line)


def service_charged(line: DraftLine) -> Charged:
    day = date.fromisoformat(line.workings["date"])
    return Charged(day, day, line.workings["group"], Fraction(line.quantity) * Fraction(line.price), line)


def reduction_lines(
    reductions: Sequence[ReductionFacts], charged: Sequence[Charged], *, month: Month, language: str
) -> list[DraftLine]:
    """The reductions are in the order of their codes. Later ones give way, so that at most 100% comes off a day."""
    taken: dict[tuple[str, Decimal | None], _Taken] = {}
    for days in charged:
        left = WHOLE if days.amount else Decimal(0)
        for reduction in reductions if left else ():
            if reduction.charge == days.line.charge and reduction.covers(day=days.first, group=days.group):
                percent = min(reduction.percent, left)
                left -= percent
                taken.setdefault((reduction.code, days.line.vat_rate), _Taken(reduction, days)).add(days, percent)
    lines = (_line(taken[key], month, language) for key in sorted(taken))
    return [line for line in lines if line.net]


def _line(taken: _Taken, month: Month, language: str) -> DraftLine:
    reduced = taken.charged.line
    net = -cents(sum(Fraction(run.percent) * run.amount / 100 for run in taken.runs))
    return DraftLine(
        month=month,
        charge=REDUCTION,
        name=taken.reduction.names[language],
        quantity=Decimal(1 if net > 0 else -1),
        unit="piece",
        price=abs(net),
        net=net,
        vat_rate=reduced.vat_rate,
        workings={
            "base": REDUCTION,
            "group": taken.charged.group,
            "reduces": {
                "reduction": taken.reduction.code,
                "charge": reduced.charge,
                "name": reduced.name,
                "base": reduced.workings["base"],
                "runs": list(map(_noted, taken.runs)),
                "gave_way": taken.gave_way,
            },
        },
    )


def _noted(run: _Run) -> ReducedRun:
    return {
        "first_day": run.first.isoformat(),
        "last_day": run.last.isoformat(),
        "percent": plain(run.percent),
        "amount": plain(round_to(run.amount, 6)),
    }

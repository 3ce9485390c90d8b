from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal

from heatbilling.core.money import ZERO, vat_on
from heatbilling.core.periods import Month
from invoicing.calculation.workings import Workings


@dataclass(frozen=True, slots=True, kw_only=True)
class DraftLine:
    """A line of a document that is not issued yet. Its fields are those of `invoicing.models.Line`."""

    month: Month
    charge: str
    name: str
    quantity: Decimal
    unit: str
    price: Decimal
    net: Decimal
    vat_rate: Decimal | None
    kwh: int = 0
    estimated: bool = False
    reverses_id: int | None = None
    concerns_id: int | None = None
    workings: Workings = field(default_factory=Workings)


@dataclass(frozen=True, slots=True)
class IssuedLine:
    id: int
    document_id: int
    line: DraftLine

    def reversal(self) -> DraftLine:
        """The stored line negated, never a fresh calculation of it."""
        line = self.line
        return replace(
            line,
            quantity=-line.quantity,
            net=-line.net,
            kwh=-line.kwh,
            reverses_id=self.id,
            concerns_id=self.document_id,
        )


@dataclass(frozen=True, slots=True)
class VatTotal:
    rate: Decimal
    net: Decimal
    vat: Decimal


def vat_totals(lines: Iterable[DraftLine]) -> list[VatTotal]:
    nets: dict[Decimal, Decimal] = defaultdict(Decimal)
    for line in lines:
        if line.vat_rate is not None:
            nets[line.vat_rate] += line.net
    return [VatTotal(rate, net, vat_on(net, rate)) for rate, net in sorted(nets.items())]


def net_of(lines: Iterable[DraftLine]) -> Decimal:
    return sum((line.net for line in lines), ZERO)


def total_of(lines: list[DraftLine]) -> Decimal:
    return sum((total.vat for total in vat_totals(lines)), net_of(lines))

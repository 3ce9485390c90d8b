from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine, IssuedLine
from invoicing.documents.particulars import Particulars
from invoicing.models import Line


@dataclass(slots=True, kw_only=True)
class Draft:
    """A document before it has a number. Its particulars hold at least the buyer; issuing adds the seller and sums."""

    customer_id: int
    contract_id: int | None
    purpose: str
    month: Month
    due_days: int
    language: str
    lines: list[DraftLine]
    particulars: Particulars
    cancels_id: int | None = None
    # Who asked for it, unless a run did. Its ledger entry keeps the name.
    issued_by: str = ""
    # What staff should know about it, as (reason, details) of a `Hold` of the kind `notice`.
    notices: list[tuple[str, dict[str, str]]] = field(default_factory=list)


@dataclass(frozen=True, slots=True, kw_only=True)
class Issued:
    """A draft with its place in the books."""

    draft: Draft
    id: int
    number: str
    reference: str
    issue_date: date
    due_date: date
    net: Decimal
    vat: Decimal

    @property
    def total(self) -> Decimal:
        return self.net + self.vat


def as_issued_line(line: Line) -> IssuedLine:
    copy = DraftLine(
        month=Month.of(line.month),
        charge=line.charge,
        name=line.name,
        quantity=line.quantity,
        unit=line.unit,
        price=line.price,
        net=line.net,
        vat_rate=line.vat_rate,
        kwh=line.kwh,
        estimated=line.estimated,
        reverses_id=line.reverses_id,
        concerns_id=line.concerns_id,
        workings=line.workings,
    )
    return IssuedLine(line.pk, line.document_id, copy)

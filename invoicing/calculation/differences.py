"""A bill is the difference between what is owed and what was billed before."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine, IssuedLine, net_of


@dataclass(frozen=True, slots=True, kw_only=True)
class MonthOutcome:
    month: Month
    is_new: bool
    # What a document must carry for this month: all of a new one, or the reversals and replacements of a billed one.
    lines: list[DraftLine]
    # The whole month by today's facts.
    net: Decimal
    kwh: int
    estimated: bool

    @property
    def difference(self) -> Decimal:
        return net_of(self.lines)

    @property
    def is_correction(self) -> bool:
        return bool(self.lines) and not self.is_new


def new_month(month: Month, owed: list[DraftLine]) -> MonthOutcome:
    return _outcome(month, owed, is_new=True, lines=owed)


def compare_month(
    month: Month, *, owed: list[DraftLine], billed: Sequence[IssuedLine], document_id: int | None
) -> MonthOutcome:
    """Where a charge's net differs, its old lines are reversed as stored and the new ones added."""
    lines: list[DraftLine] = []
    for charge in dict.fromkeys([*(line.charge for line in owed), *(old.line.charge for old in billed)]):
        old_lines = [old for old in billed if old.line.charge == charge]
        new_lines = [line for line in owed if line.charge == charge]
        if _nets(old.line for old in old_lines) == _nets(new_lines):
            continue
        corrected = old_lines[-1].document_id if old_lines else document_id
        lines += [old.reversal() for old in old_lines] + [replace(line, concerns_id=corrected) for line in new_lines]
    return _outcome(month, owed, is_new=False, lines=lines)


def _outcome(month: Month, owed: list[DraftLine], *, is_new: bool, lines: list[DraftLine]) -> MonthOutcome:
    kwh, estimated = sum(line.kwh for line in owed), any(line.estimated for line in owed)
    return MonthOutcome(month=month, is_new=is_new, lines=lines, net=net_of(owed), kwh=kwh, estimated=estimated)


def _nets(lines: Iterable[DraftLine]) -> dict[Decimal | None, Decimal]:
    """By VAT rate, so that a corrected rate is a difference too."""
    nets: dict[Decimal | None, Decimal] = defaultdict(Decimal)
    for line in lines:
        nets[line.vat_rate] += line.net
    return {rate: net for rate, net in nets.items() if net}

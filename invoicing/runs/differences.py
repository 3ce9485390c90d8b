"""What the facts, as they stand now, would change in months already billed."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from heatbilling.core.formatting import language
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from invoicing.calculation.differences import MonthOutcome
from invoicing.calculation.digest import Checkpoints
from invoicing.calculation.lines import net_of
from invoicing.runs.comparing import OwedVersusBilled, compare
from invoicing.runs.loading import load_context, load_sites, snapshot
from invoicing.runs.reasons import describe_cause


@dataclass(frozen=True, kw_only=True)
class ChargeDifference:
    month: Month
    charge: str
    name: str
    billed: Decimal
    owed: Decimal

    @property
    def difference(self) -> Decimal:
        return self.owed - self.billed


@dataclass(frozen=True, kw_only=True)
class ContractDifference:
    contract_id: int
    contract: str
    charges: list[ChargeDifference]
    # Why the billed months can no longer be calculated, if they cannot.
    held: str = ""

    @property
    def difference(self) -> Decimal:
        return sum((charge.difference for charge in self.charges), ZERO)


def compare_billed(point_ids: Collection[int], *, afresh: bool = False) -> list[OwedVersusBilled]:
    """Every contract's billed months against today's facts. `afresh` trusts no checkpoint."""
    with snapshot():
        context = load_context()
        comparisons = [
            OwedVersusBilled(site=site, contract=contract, through=None, language=language())
            for site in load_sites(point_ids, context)
            for contract in site.point.contracts
        ]
        compare(comparisons, None if afresh else Checkpoints(context))
    return comparisons


def waiting_differences(point_ids: Collection[int]) -> list[ContractDifference]:
    """To preview an edit, make it in a transaction, call this, and roll back."""
    differences = []
    for comparison in compare_billed(point_ids):
        held = describe_cause(comparison.held.reason, comparison.held.details) if comparison.held else ""
        charges = [charge for outcome in comparison.outcomes for charge in _by_charge(outcome)]
        if charges or held:
            contract = comparison.contract
            differences.append(
                ContractDifference(contract_id=contract.id, contract=contract.code, charges=charges, held=held)
            )
    return differences


def _by_charge(outcome: MonthOutcome) -> list[ChargeDifference]:
    return [
        ChargeDifference(
            month=outcome.month,
            charge=charge,
            name=name,
            billed=ZERO - net_of(line for line in outcome.lines if line.charge == charge and line.reverses_id),
            owed=net_of(line for line in outcome.lines if line.charge == charge and not line.reverses_id),
        )
        for charge, name in {line.charge: line.name for line in outcome.lines}.items()
    ]

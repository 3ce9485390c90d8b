"""What a reduction costs, by the real calculation, whether or not its months are billed yet."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from math import ceil

from customers.facts import ContractFacts
from customers.models import Reduction
from heatbilling.core.holding import Held
from heatbilling.core.money import ZERO, cents
from heatbilling.core.periods import Month
from invoicing.calculation.lines import net_of
from invoicing.calculation.owed import owed_lines
from invoicing.calculation.site import Site
from invoicing.runs.loading import load_context, load_sites
from invoicing.runs.simulation import SAMPLE_POINTS

MOST_MONTHS = 12


@dataclass(kw_only=True)
class ReductionCost:
    # Those that were worked out. Months before the first run are never billed, and are left out.
    months: list[Month]
    points: int
    points_checked: int
    # Without VAT, at the points that were checked.
    checked_net: Decimal = ZERO
    contract_ids: set[int] = field(default_factory=set)
    # Contracts with a month that the facts give no amount for yet.
    held_ids: set[int] = field(default_factory=set)
    is_estimated: bool = False

    @property
    def net(self) -> Decimal:
        """Scaled up from the sample."""
        return cents(self.checked_net * self.points / self.points_checked) if self.points_checked else ZERO


def cost_of(reduction: Reduction) -> ReductionCost:
    """The reduction must be stored, if only in this transaction."""
    context, point_ids = load_context(), reduction.point_ids()
    sample = point_ids[:: max(ceil(len(point_ids) / SAMPLE_POINTS), 1)]
    first = Month.of(reduction.first_day)
    if context.first_month < Month.of(date.max):
        first = max(first, context.first_month)
    months = list(first.through(min(Month.of(reduction.last_day), first + (MOST_MONTHS - 1))))
    cost = ReductionCost(months=months, points=len(point_ids), points_checked=len(sample))
    for site in load_sites(sample, context):
        for month in months:
            if site.tariff_on(month.first_day).code == reduction.tariff.code:
                for contract in site.point.contracts_on(month.first_day):
                    _add_month(cost, reduction, site, contract, month)
    return cost


def _add_month(cost: ReductionCost, reduction: Reduction, site: Site, contract: ContractFacts, month: Month) -> None:
    try:
        lines = owed_lines(site, contract, month)
    except Held:
        cost.held_ids.add(contract.id)
        return
    reducing = (line for line in lines if "reduces" in line.workings)
    if own := [line for line in reducing if line.workings["reduces"]["reduction"] == reduction.code]:
        cost.checked_net -= net_of(own)
        cost.contract_ids.add(contract.id)
        cost.is_estimated |= any(line.estimated for line in lines if line.charge == reduction.charge)

"""What one edit does to billed months, apart from the differences that were waiting before it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal
from hashlib import sha256

from customers.models import Contract
from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from invoicing.runs.differences import ChargeDifference, ContractDifference, waiting_differences

CONTRACTS_SHOWN = 30


@dataclass(frozen=True)
class BillingEffect:
    """Each charge's `billed` is what was owed before the edit."""

    contracts: list[ContractDifference]
    points: int
    points_checked: int
    currency: str

    @property
    def shown(self) -> list[ContractDifference]:
        return self.contracts[:CONTRACTS_SHOWN]

    @property
    def total(self) -> Decimal:
        return sum((contract.difference for contract in self.contracts), ZERO)

    @property
    def fingerprint(self) -> str:
        """Staff agree to the figures that they saw, and are asked again if these have changed."""
        figures = [(each.contract, each.held, each.charges) for each in self.contracts]
        return sha256(repr(figures).encode()).hexdigest()


class Baseline:
    """The waiting differences before an edit, on at most `sample` of the points, evenly spread."""

    def __init__(self, point_ids: Collection[int], *, sample: int) -> None:
        ids = sorted(point_ids)
        self.points, self.points_checked = len(ids), min(len(ids), sample)
        chosen = [ids[index * len(ids) // self.points_checked] for index in range(self.points_checked)]
        billed = Contract.objects.filter(premises__point__in=chosen, billed_months__isnull=False)
        self.point_ids = set(billed.order_by().values_list("premises__point_id", flat=True).distinct())
        self.before = self._waiting()

    def effect(self) -> BillingEffect | None:
        after = self._waiting()
        changes = (_change(self.before.get(pk), after.get(pk)) for pk in sorted(self.before.keys() | after.keys()))
        contracts = [change for change in changes if change.charges or change.held]
        return (
            BillingEffect(contracts, self.points, self.points_checked, Distributor.get().currency)
            if contracts
            else None
        )

    def _waiting(self) -> dict[int, ContractDifference]:
        return {each.contract_id: each for each in waiting_differences(self.point_ids)} if self.point_ids else {}


def _change(before: ContractDifference | None, after: ContractDifference | None) -> ContractDifference:
    contract = after or before
    assert contract
    if after and after.held:
        return replace(after, charges=[], held="" if before and before.held == after.held else after.held)
    old = {(charge.month, charge.charge): charge for charge in (before.charges if before else ())}
    new = {(charge.month, charge.charge): charge for charge in (after.charges if after else ())}
    charges: list[ChargeDifference] = []
    for case, charge in sorted((old | new).items()):
        was = old[case].owed if case in old else charge.billed
        now = new[case].owed if case in new else charge.billed
        if was != now:
            charges.append(replace(charge, billed=was, owed=now))
    return replace(contract, charges=charges, held="")

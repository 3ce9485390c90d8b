"""What one edit does to billed months, apart from the differences that were waiting before it, and what it issues."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal
from hashlib import sha256

from django.utils.translation import gettext as _

from customers.history import premises_ever_at
from customers.models import Contract, Premises
from heatbilling.core import formatting
from heatbilling.core.effects import SAMPLE_POINTS
from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from invoicing.models import Document
from invoicing.runs.differences import ChargeDifference, ContractDifference, waiting_differences
from invoicing.runs.handover import handover_warnings
from invoicing.runs.loading import load_context
from invoicing.runs.reached_points import points_reached

CONTRACTS_SHOWN = 30


@dataclass(frozen=True)
class BillingEffect:
    """Each charge's `billed` is what was owed before the edit."""

    contracts: list[ContractDifference]
    points: int
    points_checked: int
    currency: str
    handover_warnings: list[str]

    @property
    def shown(self) -> list[ContractDifference]:
        return self.contracts[:CONTRACTS_SHOWN]

    @property
    def total(self) -> Decimal:
        return sum((contract.difference for contract in self.contracts), ZERO)

    @property
    def fingerprint(self) -> str:
        figures = [(each.contract, each.held, each.charges) for each in self.contracts]
        return sha256(repr(figures).encode()).hexdigest()


class Baseline:
    """The waiting differences before an edit, on at most `sample` of the points, evenly spread."""

    def __init__(self, point_ids: Collection[int], *, sample: int) -> None:
        ids = sorted(point_ids)
        self.points, self.points_checked = len(ids), min(len(ids), sample)
        chosen = [ids[index * len(ids) // self.points_checked] for index in range(self.points_checked)]
        billed = Contract.objects.filter(premises__in=premises_ever_at(chosen), billed_months__isnull=False)
        self._premises_ids = set(billed.order_by().values_list("premises_id", flat=True).distinct())
        self.point_ids = self._billing_points()
        self.before = self._waiting()

    def effect(self) -> BillingEffect | None:
        after = self._waiting()
        changes = (_change(self.before.get(pk), after.get(pk)) for pk in sorted(self.before.keys() | after.keys()))
        contracts = [change for change in changes if change.charges or change.held]
        if not contracts:
            return None
        currency = Distributor.get().currency
        return BillingEffect(contracts, self.points, self.points_checked, currency, _handover_warnings(contracts))

    def warnings(self) -> list[str]:
        waiting = sorted(self.before.values(), key=lambda each: each.contract)
        currency = Distributor.get().currency if waiting else ""
        lines = [_warning(each, currency) for each in waiting[:CONTRACTS_SHOWN]]
        if len(waiting) > CONTRACTS_SHOWN:
            lines.append(_("Further contracts whose billed months differ: %s.") % (len(waiting) - CONTRACTS_SHOWN))
        if waiting and self.points_checked < self.points:
            text = _("Only %(checked)s of the %(points)s delivery points were checked, so the effect may be larger.")
            lines.append(text % {"checked": self.points_checked, "points": self.points})
        return lines + _handover_warnings(waiting)

    def _billing_points(self) -> set[int]:
        """Asked afresh each time, since the edit may be that premises change to another point."""
        return set(Premises.objects.filter(pk__in=self._premises_ids).values_list("point_id", flat=True))

    def _waiting(self) -> dict[int, ContractDifference]:
        return (
            {each.contract_id: each for each in waiting_differences(self._billing_points())} if self.point_ids else {}
        )


@dataclass(frozen=True)
class NewDocuments:
    documents: list[Document]

    @property
    def shown(self) -> list[Document]:
        return self.documents[:CONTRACTS_SHOWN]

    @property
    def total(self) -> Decimal:
        return sum((document.total.amount for document in self.documents), ZERO)

    @property
    def fingerprint(self) -> str:
        """Without the numbers, as a colleague may take the next one meanwhile."""
        figures = [
            (each.customer.name, each.purpose, each.total.amount, [(line.name, line.net) for line in each.lines.all()])
            for each in self.documents
        ]
        return sha256(repr(figures).encode()).hexdigest()


class Invoicing:
    """Answers `heatbilling.core.effects.Billing`."""

    def billed_months(self, point_ids: Collection[int]) -> Baseline:
        return Baseline(point_ids, sample=SAMPLE_POINTS)

    def points_reached(self, *, after_change: int) -> list[int]:
        return points_reached(after_change=after_change)

    def documents(self, ids: Collection[int]) -> NewDocuments | None:
        found = Document.objects.filter(pk__in=ids).select_related("customer").prefetch_related("lines").order_by("pk")
        return NewDocuments(list(found)) if found else None


def _handover_warnings(differing: list[ContractDifference]) -> list[str]:
    first = load_context().first_month if differing else None
    ids = [each.contract_id for each in differing if any(charge.month == first for charge in each.charges)]
    points = set(Contract.objects.filter(pk__in=ids).values_list("premises__point_id", flat=True))
    return handover_warnings(points)[:CONTRACTS_SHOWN] if points else []


def _warning(waiting: ContractDifference, currency: str) -> str:
    if waiting.held:
        text = _("The bills of contract %(contract)s will be held: %(cause)s")
        return text % {"contract": waiting.contract, "cause": waiting.held}
    months = ", ".join(formatting.month(month) for month in sorted({charge.month for charge in waiting.charges}))
    text = _("Contract %(contract)s is billed already for %(months)s. A correction of %(amount)s without VAT waits.")
    amount = f"{formatting.number(waiting.difference, 2)} {currency}"
    return text % {"contract": waiting.contract, "months": months, "amount": amount}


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

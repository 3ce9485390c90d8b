"""What holds for contracts on a day, for pages and the API."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import prefetch_related_objects

from customers.models import Contract, ContractTerms, Customer, DeliveryPoint
from heatbilling.core.hooks import reclassified_groups
from tariffs.models import Tariff


@dataclass(frozen=True, kw_only=True)
class InForce:
    point: DeliveryPoint
    tariff: Tariff
    group: str
    billing: Contract.Billing
    payer: Customer
    owner: Customer | None
    period: ContractTerms.Period


def in_force(contracts: Sequence[Contract], *, on: date) -> dict[int, InForce]:
    """By contract. One that does not run on that day has the values of its first or last."""
    prefetch_related_objects(
        contracts,
        *("customer", "terms__payer", "premises__point__tariff", "premises__point__former_tariffs__tariff"),
        *("premises__former_points__point__tariff", "premises__former_points__point__former_tariffs__tariff"),
        *("premises__owner", "premises__former_owners__owner"),
    )
    groups = reclassified_groups([contract.pk for contract in contracts], on)
    return {
        contract.pk: InForce(
            point=contract.point_on(on),
            tariff=contract.tariff_on(on),
            group=groups.get(contract.pk) or contract.group_on(on),
            billing=Contract.Billing(contract.billing_on(on)),
            payer=contract.payer_on(on),
            owner=contract.premises.owner_on(contract.nearest_day(on)),
            period=ContractTerms.Period(contract.terms_on(on).period_months or 1),
        )
        for contract in contracts
    }


def in_force_for(contract: Contract, *, on: date) -> InForce:
    return in_force([Contract.objects.get(pk=contract.pk)], on=on)[contract.pk]

"""The groups that gas years' ends have given to contracts."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date

from django.db.models import Exists, Q

from customers.models import Contract
from heatbilling.core.holding import Held
from invoicing.runs.loading import load_context, load_sites, months_run
from tariffs.models import GroupLimit


def groups_on(contract_ids: Collection[int], day: date) -> dict[int, str]:
    """Only for contracts under a tariff with yearly limits, and only where the year's consumption is known."""
    limited = GroupLimit.objects.values("tariff")
    reclassifiable = Q(premises__point__tariff__in=limited) | Q(premises__point__former_tariffs__tariff__in=limited)
    contracts = Contract.objects.filter(
        reclassifiable, Exists(months_run().filter(month__month=12)), pk__in=contract_ids
    )
    point_ids = set(contracts.values_list("premises__point_id", flat=True))
    groups = {}
    for site in load_sites(point_ids, load_context()) if point_ids else ():
        for contract in site.point.contracts:
            with suppress(Held):
                groups[contract.id] = site.group(contract, max(contract.start, min(day, contract.end or day)))
    return groups

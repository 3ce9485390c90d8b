"""Release 1.0.0 ended a contract at a disconnection or reconnection, and carried it on in another.

Those contracts are still stored so. To the customer they are one, and one mandate covers them all.
"""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import Exists, OuterRef

from customers.models import Contract
from heatbilling.core.periods import DAY


def same_supply(contract_ids: Collection[int]) -> dict[int, list[int]]:
    """For each of these contracts, those that it carries on or that carry it on, newest first."""
    if not contract_ids:
        return {}
    alike = Contract.objects.filter(customer=OuterRef("customer"), premises=OuterRef("premises"))
    ever_disconnected = Contract.objects.filter(pk__in=contract_ids).filter(
        Exists(alike.filter(billing="disconnected"))
    )
    related = Contract.objects.filter(premises__in=ever_disconnected.values("premises"))
    chains: dict[int, list[int]] = defaultdict(list)
    later = None
    for contract in related.order_by("premises", "-start"):
        if later and _carries_on(later, contract):
            chains[contract.pk] = chains[later.pk]
        chains[contract.pk].append(contract.pk)
        later = contract
    return {pk: [other for other in chains[pk] if other != pk] for pk in contract_ids if pk in chains}


def _carries_on(later: Contract, earlier: Contract) -> bool:
    return (
        (later.customer_id, later.premises_id) == (earlier.customer_id, earlier.premises_id)
        and later.start - DAY == earlier.end
        and Contract.Billing.DISCONNECTED in (later.billing, earlier.billing)
    )

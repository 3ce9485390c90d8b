"""Whose account an entry is on now, after it has passed to an heir or its customer has been merged."""

from collections.abc import Collection
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from invoicing.receivables.models import OpenItem, Transfer
from invoicing.receivables.models.transfers import SUCCESSIONS


class Holder(NamedTuple):
    customer_id: int
    entry_id: int


def standing_transfers() -> QuerySet[Transfer]:
    return Transfer.objects.filter(outgoing__reversal=None).order_by("pk")


def later_holders(entry_ids: Collection[int]) -> dict[int, list[Holder]]:
    """For the entries that have passed on, each account that they came to. The last one has them now.

    An entry that is open again where it was, as after a returned payment, counts as not having passed.
    """
    successions = standing_transfers().filter(~Exists(OpenItem.objects.filter(pk=OuterRef("origin"))))
    found: dict[int, list[Holder]] = {}
    latest = {pk: pk for pk in entry_ids}
    while latest:
        rows = successions.filter(cause__in=SUCCESSIONS, origin__in=set(latest.values()))
        steps = {origin: Holder(*holder) for origin, *holder in rows.values_list("origin", "taker", "incoming")}
        for pk, at in latest.items():
            if at in steps:
                found.setdefault(pk, []).append(steps[at])
        latest = {pk: steps[at].entry_id for pk, at in latest.items() if at in steps}
    return found

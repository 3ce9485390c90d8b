"""Delivery points are billed in fixed blocks, so that one lock keeps any two runs off the same contracts."""

from collections.abc import Iterable

from django.db.models import F, QuerySet

from customers.models import DeliveryPoint
from heatbilling.core.locks import Lock, lock

BLOCK_SIZE = 200


def block_of(point_id: int) -> int:
    return point_id // BLOCK_SIZE


def blocks_of(points: QuerySet[DeliveryPoint]) -> list[int]:
    blocks = points.annotate(block=F("pk") / BLOCK_SIZE).order_by("block")
    return list(blocks.values_list("block", flat=True).distinct())


def points_in(block: int) -> list[int]:
    ids = DeliveryPoint.objects.filter(pk__gte=block * BLOCK_SIZE, pk__lt=(block + 1) * BLOCK_SIZE)
    return list(ids.order_by("pk").values_list("pk", flat=True))


def lock_points(point_ids: Iterable[int]) -> None:
    """Keep runs off these delivery points until the transaction ends."""
    lock(Lock.POINT_BLOCK, keys={block_of(pk) for pk in point_ids})


def try_locking_points(point_ids: Iterable[int]) -> bool:
    blocks = {block_of(pk) for pk in point_ids}
    return len(lock(Lock.POINT_BLOCK, keys=blocks, wait=False)) == len(blocks)

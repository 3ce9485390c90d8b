"""Delivery points are billed in fixed blocks, so that one lock keeps any two runs off the same contracts."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection
from django.db.models import F, QuerySet

from customers.models import DeliveryPoint

BLOCK_SIZE = 200
# The first half of the two-part advisory lock keys.
BLOCK_LOCK = 7401
START_LOCK = 7402


def block_of(point_id: int) -> int:
    return point_id // BLOCK_SIZE


def blocks_of(points: QuerySet[DeliveryPoint]) -> list[int]:
    blocks = points.annotate(block=F("pk") / BLOCK_SIZE).order_by("block")
    return list(blocks.values_list("block", flat=True).distinct())


def points_in(block: int) -> list[int]:
    ids = DeliveryPoint.objects.filter(pk__gte=block * BLOCK_SIZE, pk__lt=(block + 1) * BLOCK_SIZE)
    return list(ids.order_by("pk").values_list("pk", flat=True))


@contextmanager
def block_locked(block: int) -> Iterator[None]:
    """Held across the transactions that read and issue, and let go by PostgreSQL if the process dies."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", [BLOCK_LOCK, block])
    try:
        yield
    finally:
        with suppress(Error), connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [BLOCK_LOCK, block])


def lock_until_commit(kind: int, key: int = 0) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [kind, key])

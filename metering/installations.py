"""Keeps each of a meter's readings and faults with the installation of its day."""

from collections.abc import Collection

from django.db.models import Exists, OuterRef, Q, QuerySet

from heatbilling.core.bulk import select
from metering.models import Meter

# What lies between two installations stays, unused, with the earlier one.
_MOVE = """
    WITH spans AS (
        SELECT id, code, count(*) OVER (PARTITION BY code) AS installations,
            CASE WHEN lag(id) OVER life IS NULL THEN '-infinity' ELSE installed END AS first_day,
            lead(installed, 1, 'infinity') OVER life AS next_first_day
        FROM metering_meter WHERE code = ANY(%s) WINDOW life AS (PARTITION BY code ORDER BY installed)
    )
    UPDATE {table} AS record SET meter_id = own.id
    FROM spans AS former JOIN spans AS own ON own.code = former.code AND own.id <> former.id
    WHERE former.installations > 1 AND record.meter_id = former.id
        AND record.{day} >= own.first_day AND record.{day} < own.next_first_day
        AND NOT EXISTS (SELECT FROM {table} WHERE meter_id = own.id AND {day} = record.{day})
    RETURNING former.id, own.id
"""


def sort_into_installations(codes: Collection[str]) -> set[int]:
    """Call it after adding an installation or changing its days. Returns the installations to judge again."""
    moved: set[int] = set()
    for table, day in (("metering_reading", "date"), ("metering_meterfault", "last_good")):
        moved.update(pk for pair in select(_MOVE.format(table=table, day=day), [list(codes)]) for pk in pair)
    return moved


def _same_device() -> QuerySet[Meter]:
    return Meter.objects.filter(code=OuterRef("code"))


def is_refitted() -> Exists:
    """For a query of meters: the device had an installation before this one."""
    return Exists(_same_device().filter(installed__lt=OuterRef("installed")))


def is_latest() -> Q:
    """For a query of meters: the device has had no installation since this one."""
    return Q(~Exists(_same_device().filter(installed__gt=OuterRef("installed"))))

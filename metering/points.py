"""Keeps the list of held readings true when something about a delivery point changes."""

from collections.abc import Collection

from metering.judging import refresh_held_readings
from metering.models import Meter


def judge_readings_of(point_ids: Collection[int]) -> None:
    refresh_held_readings(list(Meter.objects.filter(point__in=point_ids).values_list("pk", flat=True)))

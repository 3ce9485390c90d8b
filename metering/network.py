"""What a network's read meters did in a month, beside their own past. No Django and no I/O."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from heatbilling.core.holding import Held
from heatbilling.core.periods import DAY, Month
from metering.scaling import PAST_MONTHS, Yardstick
from metering.stretches import stretches_of
from metering.usage import PointUsage

LEAST_PLACES = 3
# In the heating season, a place that grew or fell this many times more than the typical one is no guide to the others.
ODD_RATIO = 3


class NetworkMonth(NamedTuple):
    places: int
    # None if too few were read.
    yardstick: Yardstick | None


def read_month(usage: PointUsage, kind: str, month: Month) -> Yardstick | None:
    """One place's kWh, if its meters measured the whole month and it used something in the year before."""
    first, last = month.first_day, month.last_day
    try:
        if not _is_metered(usage, kind, month):
            return None
        if any(part.method for meter in usage.meters_of(kind, month) for part in stretches_of(meter, first, last)):
            return None
        running = [usage.kwh(kind, month, first + DAY * passed) for passed in range(month.days)]
    except Held:
        return None
    past: list[int] = []
    with suppress(Held):
        while len(past) < PAST_MONTHS and _is_metered(usage, kind, earlier := month - (len(past) + 1)):
            past.append(usage.kwh(kind, earlier))
    return Yardstick(past[::-1], running) if sum(past) > 0 and min(*past, running[-1]) >= 0 else None


def network_month(read: Iterable[Yardstick | None]) -> NetworkMonth:
    """The sum over places that share one stretch of past, so that meters which come and go do not shift it."""
    places = [place for place in read if place]
    if len(places) < LEAST_PLACES:
        return NetworkMonth(len(places), None)
    lengths = sorted((len(place.past) for place in places), reverse=True)
    length = lengths[max(LEAST_PLACES, len(places) // 2) - 1]
    places = _typical([Yardstick(place.past[-length:], place.running) for place in places if len(place.past) >= length])
    if len(places) < LEAST_PLACES:
        return NetworkMonth(len(places), None)
    past = [sum(kwh) for kwh in zip(*(place.past for place in places), strict=True)]
    running = [sum(kwh) for kwh in zip(*(place.running for place in places), strict=True)]
    return NetworkMonth(len(places), Yardstick(past, running))


def _is_metered(usage: PointUsage, kind: str, month: Month) -> bool:
    meters = [states.meter for states in usage.meters_of(kind, month)]
    return bool(meters) and usage.first_day_without(meters, month.first_day - DAY, month.last_day) is None


def _typical(places: Sequence[Yardstick]) -> list[Yardstick]:
    """Without those whose meter has stopped or whose building has emptied or filled. In summer, all differ widely."""
    places = [place for place in places if sum(place.past)]
    levels = [Fraction(place.running[-1] * len(place.past), sum(place.past)) for place in places]
    if not levels or (usual := median(levels)) < Fraction(1, 2):
        return places
    return [
        place for place, level in zip(places, levels, strict=True) if usual / ODD_RATIO <= level <= usual * ODD_RATIO
    ]

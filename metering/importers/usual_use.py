"""Finds the imported readings that are far from their place's usual use, without slowing a large import."""

import heapq
from bisect import bisect_left, bisect_right
from datetime import date
from decimal import Decimal

from metering.curve import Curve
from metering.expected import SHORTEST_STRETCH, Measured, unusual_on_curve
from metering.facts import MILLION
from metering.models import Meter

# An expectation takes far longer than storing a reading, so only the meters whose use changed most get one.
MOST_COMPARED = 500


class UsualUse:
    """Looks at each meter's newest imported reading. An earlier one that is far off is held, or holds the next."""

    def __init__(self) -> None:
        self.newest: dict[int, date] = {}
        self._most_changed: list[tuple[float, int, int, Curve]] = []

    def note(self, meter_id: int, day: date) -> None:
        self.newest[meter_id] = max(day, self.newest.get(meter_id, day))

    def consider(self, curve: Curve) -> None:
        day = self.newest.get(curve.meter.id)
        place = bisect_left(curve.days, day) if day else 0
        if not 1 <= place < len(curve.days) or curve.days[place] != day or curve.registers[place] is None:
            return
        add = heapq.heappush if len(self._most_changed) < MOST_COMPARED else heapq.heappushpop
        add(self._most_changed, (_change(curve, place), curve.meter.id, place, curve))

    def doubts(self) -> dict[int, str]:
        """By meter, why its newest reading is unusual."""
        meters = Meter.objects.select_related("point").in_bulk([each[1] for each in self._most_changed])
        measured: Measured = {}
        found = {}
        for _how_much, meter_id, place, curve in sorted(self._most_changed, reverse=True):
            day, value = curve.days[place], Decimal(curve.registers[place] or 0) / MILLION
            if text := unusual_on_curve(curve, meter=meters[meter_id], day=day, value=value, measured=measured):
                found[meter_id] = text
        return found


def _change(curve: Curve, place: int) -> float:
    """How far the daily use up to this point is from that of the week or more before: 0 if equal, 1 at most."""
    days, values, before = curve.days, curve.values, place - 1
    first = max(bisect_right(days, days[before] - SHORTEST_STRETCH) - 1, 0)
    if first == before:
        return 0
    now = abs(float(values[place] - values[before])) / (days[place] - days[before]).days
    then = abs(float(values[before] - values[first])) / (days[before] - days[first]).days
    return abs(now - then) / (now + then or 1)

"""A meter's days, divided into those that it measured and those that are estimated."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from heatbilling.core.periods import DAY
from metering.states import MeterStates, State


class Stretch(NamedTuple):
    first: date
    last: date
    opening: State
    closing: State
    # How its use was estimated. Empty if it was measured.
    method: str
    # The meter was faulty, so no later reading will replace the estimate.
    faulty: bool


def stretches_of(states: MeterStates, first: date, last: date) -> list[Stretch]:
    """These days, cut where a fault begins or is repaired."""
    if not states.meter.faults:
        return [_stretch(states, first, last)]
    cuts = sorted({day for fault in states.meter.faults for day in fault if day and first <= day < last})
    return list(_cut(states, first, last, cuts))


def _cut(states: MeterStates, first: date, last: date, cuts: list[date]) -> Iterator[Stretch]:
    for cut in cuts:
        # A reading that stands for the month's start or end leaves nothing on one side of the cut.
        if states.on(first - DAY).day < cut < states.on(last).day:
            yield _stretch(states, first, cut)
            first = cut + DAY
    yield _stretch(states, first, last)


def _stretch(states: MeterStates, first: date, last: date) -> Stretch:
    opening, closing = states.on(first - DAY), states.on(last)
    method = closing.method or opening.method
    for last_good, repaired in states.meter.faults:
        if last_good < closing.day and opening.day < (repaired or date.max):
            if repaired:
                method = states.curve.bridged_by(min(closing.day, repaired))
            return Stretch(first, last, opening, closing, method, faulty=True)
    return Stretch(first, last, opening, closing, method, faulty=False)

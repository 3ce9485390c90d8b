"""A place's month, worked out from its own past year and from what others, or the weather, did in that month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from heatbilling.core.periods import Month

PAST_MONTHS = 12
# Each month counts this much of the month after it, so that a building that has changed is soon followed.
FADING = Fraction(4, 5)
# A month with more than this many times the busiest one on record is too unlike them: summer cannot predict winter.
MOST_GROWTH = 3


class Yardstick(NamedTuple):
    """What a month is measured by: the kWh of a network's read meters, or degree days."""

    # For the months before, oldest first.
    past: Sequence[int]
    # From the month's start to the end of each of its days.
    running: Sequence[int | Fraction]

    def part_of_month(self, after: int, through: int) -> Fraction:
        """The part of the month that falls after one of its days (0 for none) and through another."""
        if self.running[-1] <= 0:
            return Fraction(through - after, len(self.running))
        passed = self.running[through - 1] - (self.running[after - 1] if after else 0)
        return max(Fraction(passed, self.running[-1]), Fraction(0))


@dataclass(frozen=True, slots=True)
class Yardsticks:
    """Those that apply to one delivery point."""

    # By kind and month. A month in which too few meters were read has none.
    network: Mapping[tuple[str, Month], Yardstick] = field(default_factory=dict)
    degree_days: Mapping[Month, Decimal] = field(default_factory=dict)

    def for_month(self, kind: str, month: Month) -> list[tuple[str, Yardstick]]:
        """The best first, each with the name of its method."""
        found = [("network", self.network[kind, month])] if (kind, month) in self.network else []
        if kind in ("heat", "gas") and (weather := self._weather(month)):
            found.append(("degree_days", weather))
        return found

    def until(self, day: date) -> tuple[object, ...]:
        """All that can bear on an estimate up to this day."""
        return (
            sorted(row for row in self.network.items() if row[0][1].first_day <= day),
            sorted(row for row in self.degree_days.items() if row[0].first_day <= day),
        )

    def _weather(self, month: Month) -> Yardstick | None:
        tenths: list[int] = []
        while len(tenths) <= PAST_MONTHS and (degree_days := self.degree_days.get(month - len(tenths))) is not None:
            tenths.append(int(degree_days * 10))
        if len(tenths) < 2:
            return None
        return Yardstick(tenths[:0:-1], [Fraction(tenths[0] * day, month.days) for day in range(1, month.days + 1)])


def scaled_month(own: Sequence[int | Fraction], yardstick: Yardstick) -> Fraction | None:
    """A place's use in the yardstick's month, from its `own` months before it, oldest first. None if they cannot tell.

    What a place uses in the quietest months, mostly for hot water, does not follow the weather. Only the rest is
    scaled, so a house without hot water is not billed in July because its neighbours have it.
    """
    count = min(len(own), len(yardstick.past))
    if not count:
        return None
    own, past, now = own[-count:], yardstick.past[-count:], yardstick.running[-1]
    if max(past) <= 0 or now > MOST_GROWTH * max(past):
        return None
    quiet = sorted(range(count), key=past.__getitem__)[: count // 4]
    own_base = base = Fraction(0)
    if quiet and 2 * _mean([past[index] for index in quiet]) < _mean(past):
        own_base, base = _mean([own[index] for index in quiet]), _mean([past[index] for index in quiet])
    weights = [FADING**age for age in range(count - 1, -1, -1)]
    own_rest = sum(weight * (used - own_base) for weight, used in zip(weights, own, strict=True))
    rest = sum(weight * (used - base) for weight, used in zip(weights, past, strict=True))
    if rest <= 0:
        return None
    return max(own_base + (now - base) * own_rest / rest, Fraction(0))


def _mean(values: Sequence[int | Fraction]) -> Fraction:
    return Fraction(sum(values), len(values))

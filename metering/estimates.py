"""What a meter has probably counted since its last good reading. No Django and no I/O."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from heatbilling.core.holding import Held
from heatbilling.core.periods import DAY, Month
from metering.facts import MeterFacts
from metering.scaling import PAST_MONTHS, Yardsticks, scaled_month
from tariffs.rules import TariffRules

YEAR = timedelta(days=365)

Value = int | Fraction


class History(NamedTuple):
    """The points of a curve, in date order."""

    days: Sequence[date]
    values: Sequence[Value]

    def linear(self, day: date) -> Value:
        """The value on a day that the points enclose."""
        after = bisect_left(self.days, day)
        if self.days[after] == day:
            return self.values[after]
        return between(day, self.days[after - 1], self.values[after - 1], self.days[after], self.values[after])

    def months_before(self, month: Month) -> list[Value]:
        """The advance in each of the twelve months before this one that the points enclose, oldest first."""
        ends = [(month - back).last_day for back in range(PAST_MONTHS + 1, 0, -1)]
        values = [self.linear(end) for end in ends if end >= self.days[0]]
        return [later - earlier for earlier, later in pairwise(values)]


class Estimate(NamedTuple):
    value: Value
    # What gave it, after any fall-back: `network`, `degree_days`, `last_year` or `average`.
    method: str


def between(day: date, first_day: date, first: Value, last_day: date, last: Value) -> Value:
    """The value on the straight line through two points."""
    return first + Fraction((last - first) * (day - first_day).days, (last_day - first_day).days)


def estimate(
    day: date, *, history: History, meter: MeterFacts, tariff: TariffRules, yardsticks: Yardsticks
) -> Estimate:
    """The value on a day after the history's last point."""
    if day - history.days[-1] > YEAR:
        raise Held("unread_for_a_year", meter=meter.code, day=history.days[-1])
    if len(history.days) == 1:
        raise Held("one_reading", meter=meter.code, day=history.days[-1])
    if tariff.estimate_method == "network":
        return _month_by_month(day, history, meter.kind, tariff, yardsticks)
    return _from_own_past(day, history, tariff)


def _from_own_past(day: date, history: History, tariff: TariffRules) -> Estimate:
    good_day, good_value = history.days[-1], history.values[-1]
    if tariff.estimate_method != "average" and history.days[0] <= good_day - YEAR:
        return Estimate(good_value + history.linear(day - YEAR) - history.linear(good_day - YEAR), "last_year")
    earlier = max(bisect_right(history.days, good_day - timedelta(days=tariff.average_days)) - 1, 0)
    return Estimate(between(day, history.days[earlier], history.values[earlier], good_day, good_value), "average")


def _month_by_month(day: date, history: History, kind: str, tariff: TariffRules, yardsticks: Yardsticks) -> Estimate:
    """Each month has its own yardstick, and counts the months estimated before it as the place's past."""
    days, values, method = list(history.days), list(history.values), ""
    for month in Month.of(days[-1] + DAY).through(Month.of(day)):
        start, end = days[-1], min(day, month.last_day)
        own = History(days, values).months_before(month)
        for name, yardstick in yardsticks.for_month(kind, month):
            if (whole := scaled_month(own, yardstick)) is not None:
                part = yardstick.part_of_month((start - month.first_day).days + 1, end.day)
                # Whole millionths of the unit keep the fractions from growing with every month.
                advance: Value = round(whole * part)
                method = name
                break
        else:
            value, method = _from_own_past(end, history, tariff)
            advance = value - _from_own_past(start, history, tariff).value
        days.append(end)
        values.append(values[-1] + advance)
    return Estimate(values[-1], method)

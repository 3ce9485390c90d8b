"""From the values that a heat cost allocator sent to the units that it counted. No Django and no I/O."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from heatbilling.core.periods import Month
from metering.curve import WINDOW

# Heating is not even, so a month's end is not read off the line between values that are further apart than this.
LONGEST_GAP = timedelta(days=62)
# Closing dates nearer to each other than this are monthly ones, and do not show that the device started again.
SHORTEST_YEAR = timedelta(days=300)


class Sent(NamedTuple):
    day: date
    units: Decimal
    ends_year: bool = False
    # Last year's total, from a device that does not say when its year ended.
    last_year: Decimal | None = None
    error: str = ""


class Count:
    """An allocator's units, added up across its yearly resets."""

    def __init__(self, values: Sequence[Sent]) -> None:
        self.days: list[date] = []
        self.totals: list[Fraction] = []
        # How often the count was interrupted before each day, by an error or by a fall that no reset explains.
        self.breaks: list[int] = []
        self._year_ends = [value.day for value in values if value.ends_year]
        previous, total, breaks = None, Fraction(0), 0
        for value, following in zip(values, [*values[1:], None], strict=False):
            if value.error:
                breaks += 1
                continue
            if previous and _is_dropout(previous, value, following):
                continue
            advance = self._advance(previous, value) if previous else Decimal(0)
            breaks += advance is None
            previous, total = value, total + Fraction(advance or 0)
            self.days.append(value.day)
            self.totals.append(total)
            self.breaks.append(breaks)

    def _advance(self, earlier: Sent, later: Sent) -> Decimal | None:
        has_fallen = later.units < earlier.units
        if earlier.ends_year and (has_fallen or self._started_again(earlier, later)):
            return later.units
        has_new_total = earlier.last_year is not None and later.last_year != earlier.last_year
        if later.last_year is not None and later.last_year >= earlier.units and (has_fallen or has_new_total):
            return later.last_year - earlier.units + later.units
        if not has_fallen:
            return later.units - earlier.units
        # Without the year's total, a fall is a reset only at the turn of a month, where next to nothing is lost.
        end = Month.of(earlier.day).last_day
        return later.units if end - WINDOW <= earlier.day <= end <= later.day <= end + WINDOW else None

    def _started_again(self, year_end: Sent, later: Sent) -> bool:
        """For a value that is not below the year's total: a cold month can pass it, but a few days cannot."""
        is_monthly = any(timedelta(0) < abs(day - year_end.day) < SHORTEST_YEAR for day in self._year_ends)
        return later.day - year_end.day > WINDOW and not is_monthly

    def between(self, first: date, last: date) -> Fraction | None:
        """The units from the end of one day to the end of another, if the values tell."""
        if first >= last:
            return Fraction(0)
        opening, closing = self._state(first), self._state(last)
        if opening is None or closing is None or opening[1] != closing[1]:
            return None
        return closing[0] - opening[0]

    def _state(self, day: date) -> tuple[Fraction, int] | None:
        """As for a meter: the last value of the five days before, the first of the five after, or the line between."""
        after = bisect_right(self.days, day)
        before, has_later = after - 1, after < len(self.days)
        if after and day - self.days[before] <= WINDOW:
            return self.totals[before], self.breaks[before]
        if has_later and self.days[after] - day <= WINDOW:
            return self.totals[after], self.breaks[after]
        if not (after and has_later) or self.breaks[before] != self.breaks[after]:
            return None
        gap = self.days[after] - self.days[before]
        share = Fraction((day - self.days[before]).days, gap.days)
        total = self.totals[before] + share * (self.totals[after] - self.totals[before])
        return (total, self.breaks[before]) if gap <= LONGEST_GAP else None


def _is_dropout(previous: Sent, value: Sent, following: Sent | None) -> bool:
    """A zero after which the device goes on from where it was."""
    if value.units or previous.ends_year or following is None or following.last_year != previous.last_year:
        return False
    return following.units >= previous.units > 0

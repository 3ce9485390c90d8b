"""Statutory default interest as pure functions: ZPOMZO-1 in Slovenia, and the conformal method of the FBiH."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from heatbilling.core.periods import DAY, count_days

# A fractional power has no exact value. Forty digits cannot move a cent.
_PRECISE = Context(prec=40)
# In the FBiH, interest on a debt that fell due on this day or later never exceeds its principal.
FBIH_CAP_FROM = date(2020, 3, 14)


class Rate(NamedTuple):
    first_day: date
    last_day: date
    percent: Decimal


class RatePeriod(NamedTuple):
    """Days at one rate, over which a unit of principal earns `factor`."""

    first_day: date
    last_day: date
    percent: Decimal
    factor: Fraction


class NoRate(Exception):
    def __init__(self, day: date) -> None:
        super().__init__(f"no interest rate is on record for {day}")
        self.day = day


@dataclass(frozen=True, slots=True)
class InterestLaw:
    country: str
    rates: tuple[Rate, ...]

    @classmethod
    def of(cls, country: str, rows: Iterable[tuple[date, date | None, Decimal]]) -> "InterestLaw":
        """Rows that continue one another at one rate are joined, since only a change of rate splits a delay."""
        rates: list[Rate] = []
        for first, last, percent in sorted(rows):
            if rates and rates[-1].percent == percent and rates[-1].last_day == first - DAY:
                first = rates.pop().first_day
            rates.append(Rate(first, last or date.max, percent))
        return cls(country, tuple(rates))

    @property
    def is_conformal(self) -> bool:
        return self.country == "BA"

    def caps_at_principal(self, due_date: date) -> bool:
        return self.country == "BA" and due_date >= FBIH_CAP_FROM


@lru_cache(maxsize=4096)
def stretches(law: InterestLaw, first: date, last: date) -> tuple[RatePeriod, ...]:
    """The delay from `first` through `last`, row by row. Raises NoRate for the first day that has no rate."""
    split = _conformal if law.is_conformal else _simple
    return tuple(stretch for rate in _rates_between(law, first, last) for stretch in split(rate))


def _rates_between(law: InterestLaw, first: date, last: date) -> Iterator[Rate]:
    while first <= last:
        rate = next((rate for rate in law.rates if rate.first_day <= first <= rate.last_day), None)
        if rate is None:
            raise NoRate(first)
        end = min(rate.last_day, last)
        yield Rate(first, end, rate.percent)
        first = end + DAY


def _by_year(first: date, last: date) -> Iterator[tuple[date, date, Fraction]]:
    """The days in each calendar year, and what part of that year they are."""
    for year in range(first.year, last.year + 1):
        new_year, old_year = date(year, 1, 1), date(year, 12, 31)
        start, end = max(first, new_year), min(last, old_year)
        yield start, end, Fraction(count_days(start, end), count_days(new_year, old_year))


def _simple(rate: Rate) -> Iterator[RatePeriod]:
    for start, end, part_of_year in _by_year(rate.first_day, rate.last_day):
        yield RatePeriod(start, end, rate.percent, Fraction(rate.percent) / 100 * part_of_year)


def _conformal(rate: Rate) -> Iterator[RatePeriod]:
    first, last, percent = rate
    years = 0
    while _anniversary(first, years + 1) <= last + DAY:
        years += 1
    rest_from = _anniversary(first, years)
    if years:
        yield RatePeriod(first, rest_from - DAY, percent, years * Fraction(percent) / 100)
    if rest_from <= last:
        time = sum((part for _start, _end, part in _by_year(rest_from, last)), Fraction())
        growth = _PRECISE.power(1 + percent / 100, _PRECISE.divide(time.numerator, time.denominator))
        yield RatePeriod(rest_from, last, percent, Fraction(growth) - 1)


def _anniversary(day: date, years: int) -> date:
    """A year that starts on 29 February ends on the 28th, so the next starts on 1 March."""
    return day.replace(year=day.year + years, day=1) + (day.day - 1) * DAY

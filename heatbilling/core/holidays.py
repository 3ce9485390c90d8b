"""Non-working days, which move a payment's deadline."""

from datetime import date
from functools import cache

import holidays

from heatbilling.core.periods import DAY

SATURDAY, SUNDAY = 5, 6


@cache
def public_holidays(country: str, year: int) -> frozenset[date]:
    if country == "SI":
        return frozenset(holidays.country_holidays("SI", years=year))
    # The Federation's own list: the `holidays` package has other days for it.
    days = {date(year, 3, 1), date(year, 11, 25)}
    for month in (1, 5):
        both = {date(year, month, 1), date(year, month, 2)}
        days |= both
        if any(day.weekday() == SUNDAY for day in both):
            days.add(date(year, month, 3))
    return frozenset(days)


def is_working_day(day: date, country: str) -> bool:
    return day.weekday() < SATURDAY and day not in public_holidays(country, day.year)


def working_day_from(day: date, country: str) -> date:
    """The day itself if people work on it, or else the next one on which they do."""
    while not is_working_day(day, country):
        day += DAY
    return day


@cache
def _target_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.financial_holidays("ECB", years=year))


def target_day_from(day: date) -> date:
    """The first day from this one on which TARGET, the euro's payment system, settles. Good Friday is none."""
    while day.weekday() >= SATURDAY or day in _target_holidays(day.year):
        day += DAY
    return day

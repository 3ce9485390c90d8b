"""Calendar months and runs of days. Both ends of a run of days are included."""

import re
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Self

DAY = timedelta(days=1)


@cache
def _bounds(year: int, number: int) -> tuple[date, date]:
    return date(year, number, 1), date(year, number, monthrange(year, number)[1])


@dataclass(frozen=True, order=True, slots=True)
class Month:
    year: int
    number: int

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, day.month)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `YYYY-MM`, or raise ValueError."""
        match = re.fullmatch(r"((?:19|2\d)\d\d)-(0[1-9]|1[0-2])", text, flags=re.ASCII)
        if not match:
            raise ValueError(f"{text!r} is not a month: write it as YYYY-MM")
        return cls(int(match[1]), int(match[2]))

    @property
    def first_day(self) -> date:
        return _bounds(self.year, self.number)[0]

    @property
    def last_day(self) -> date:
        return _bounds(self.year, self.number)[1]

    @property
    def days(self) -> int:
        return self.last_day.day

    def __add__(self, months: int) -> "Month":
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, months: int) -> "Month":
        return self + -months

    def through(self, last: "Month") -> Iterator["Month"]:
        month = self
        while month <= last:
            yield month
            month += 1

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"


def count_days(first: date, last: date) -> int:
    return (last - first).days + 1

"""Calendar months and runs of days. Both ends of a run of days are included."""

import re
from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta
from functools import total_ordering
from typing import final

DAY = timedelta(days=1)

_months: dict[tuple[int, int], "Month"] = {}


@final
@total_ordering
class Month:
    """A calendar month. There is one object for each, which makes comparing and hashing them quick in a run."""

    __slots__ = ("days", "first_day", "last_day", "number", "year")
    year: int
    number: int
    days: int
    first_day: date
    last_day: date

    def __new__(cls, year: int, number: int) -> "Month":
        if month := _months.get((year, number)):
            return month
        month, days = super().__new__(cls), monthrange(year, number)[1]
        bounds = {"first_day": date(year, number, 1), "last_day": date(year, number, days)}
        for name, value in {"year": year, "number": number, "days": days, **bounds}.items():
            object.__setattr__(month, name, value)
        return _months.setdefault((year, number), month)

    @classmethod
    def of(cls, day: date) -> "Month":
        return _months.get((day.year, day.month)) or cls(day.year, day.month)

    @classmethod
    def parse(cls, text: str) -> "Month":
        """Read `YYYY-MM`, or raise ValueError."""
        match = re.fullmatch(r"((?:19|2\d)\d\d)-(0[1-9]|1[0-2])", text, flags=re.ASCII)
        if not match:
            raise ValueError(f"{text!r} is not a month: write it as YYYY-MM")
        return cls(int(match[1]), int(match[2]))

    def __lt__(self, other: "Month") -> bool:
        return self.first_day < other.first_day

    def __le__(self, other: "Month") -> bool:
        return self.first_day <= other.first_day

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

    def __repr__(self) -> str:
        return f"Month({self.year}, {self.number})"

    def __reduce__(self) -> tuple[type["Month"], tuple[int, int]]:
        return Month, (self.year, self.number)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A month cannot be changed.")


def count_days(first: date, last: date) -> int:
    return (last - first).days + 1

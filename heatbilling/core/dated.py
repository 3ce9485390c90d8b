from bisect import bisect_right
from collections.abc import Iterable
from datetime import date
from typing import Generic, TypeVar

T = TypeVar("T")


class Dated(Generic[T]):
    """Values that each hold from their day until the next one's. A day of None means from the beginning."""

    __slots__ = ("starts", "values")

    def __init__(self, rows: Iterable[tuple[date | None, T]] = ()) -> None:
        ordered = sorted(rows, key=lambda row: row[0] or date.min)
        self.starts = [start or date.min for start, _ in ordered]
        self.values = [value for _, value in ordered]

    @classmethod
    def ending_in(cls, latest: T, former: Iterable[tuple[date, T]]) -> "Dated[T]":
        """From the latest value and the earlier ones, each of those with the day on which it was replaced."""
        ordered = sorted(former, key=lambda row: row[0])
        return cls(zip([None, *(day for day, _ in ordered)], [*(value for _, value in ordered), latest], strict=True))

    def at(self, day: date) -> T:
        """Like `on`, but the first value also covers the days before it."""
        return self.values[max(bisect_right(self.starts, day) - 1, 0)]

    def on(self, day: date) -> T | None:
        index = bisect_right(self.starts, day)
        return self.values[index - 1] if index else None

    def changes(self, first: date, last: date) -> list[date]:
        """The days after `first`, up to `last`, on which a new value begins."""
        return self.starts[bisect_right(self.starts, first) : bisect_right(self.starts, last)]

    def until(self, day: date) -> list[tuple[date, T]]:
        count = bisect_right(self.starts, day)
        return list(zip(self.starts[:count], self.values, strict=False))

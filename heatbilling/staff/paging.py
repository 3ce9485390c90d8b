"""Paging through a table that is too long to count."""

from functools import cached_property
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet

ROWS_COUNTED_AHEAD = 1000
# Counting goes five further, so that the noun after “1000+” is plural: 1001 is singular in Slovenian and Bosnian.
_BEYOND = 5


class AtLeast(int):
    """A count that was cut short. It prints as `1000+`."""

    is_cut_short = True

    def __str__(self) -> str:
        return f"{self - _BEYOND}+"


class CappedPaginator(Paginator[Any]):
    """Counts only so far past the page in view. Going to the last page shows further ones."""

    def __init__(self, rows: Any, per_page: int, *args: Any, page_asked: str | None = None, **kwargs: Any) -> None:
        super().__init__(rows, per_page, *args, **kwargs)
        is_number = page_asked and page_asked.isascii() and page_asked.isdecimal() and len(page_asked) < 7
        self.most = max(int(page_asked or 1) - 1 if is_number else 0, 0) * per_page + ROWS_COUNTED_AHEAD

    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        if not isinstance(rows, QuerySet):
            return len(rows)
        count = rows.order_by().values("pk")[: self.most + _BEYOND].count()
        return AtLeast(count) if count == self.most + _BEYOND else count

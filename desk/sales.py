"""What stands billed for each month, corrections included."""

from decimal import Decimal
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Count, Max, Sum

from heatbilling.periods import Month
from invoicing.models import BilledMonth, Document, RunChunk

SEASON_BEGINS = 9


class MonthSales(NamedTuple):
    contracts: int
    kwh: int
    net: Decimal


def sales(first: Month, last: Month) -> dict[Month, MonthSales]:
    """A large town has millions of these rows, so the sums are kept until a run or a document changes them."""
    newest = Document.objects.aggregate(id=Max("pk"))["id"]
    worked = RunChunk.objects.filter(run__is_preview=False).aggregate(at=Max("done_at"))["at"]
    key = f"sales:{first}:{last}:{newest}:{worked and worked.timestamp()}"
    found = cache.get(key)
    if found is None:
        rows = BilledMonth.objects.filter(month__range=(first.first_day, last.first_day)).values_list("month")
        found = list(rows.annotate(Count("pk"), Sum("kwh"), Sum("net")))
        cache.set(key, found, timeout=24 * 3600)
    return {Month.of(month): MonthSales(*sums) for month, *sums in found}


def year_start(month: Month, *, by_season: bool) -> Month:
    """The first month of the calendar year, or of the heating season, that holds this one."""
    return month - (month.number - (SEASON_BEGINS if by_season else 1)) % 12

"""What stands billed for each month, corrections included."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Sum

from heatbilling.core.periods import Month
from invoicing.models import BilledMonth

SEASON_BEGINS = 9


class MonthSales(NamedTuple):
    contracts: int
    kwh: int
    net: Decimal


def sales(months: Iterable[Month]) -> dict[Month, MonthSales]:
    rows = BilledMonth.objects.filter(month__in=[month.first_day for month in months]).values_list("month")
    return {Month.of(month): MonthSales(*sums) for month, *sums in rows.annotate(Count("pk"), Sum("kwh"), Sum("net"))}


def year_start(month: Month, *, by_season: bool) -> Month:
    """The first month of the calendar year, or of the heating season, that holds this one."""
    return month - (month.number - (SEASON_BEGINS if by_season else 1)) % 12

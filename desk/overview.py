"""The sums on the home page. In a large town they take seconds, so a worker keeps them ready."""

from datetime import date, datetime
from typing import NamedTuple

from django.core.cache import cache
from django.utils import timezone

from customers.models import Contract
from desk.sales import MonthSales, sales
from heatbilling.core.periods import Month
from invoicing.receivables.reports import Ages, aged_debt
from invoicing.runs.starting import next_month_to_bill

LARGE_TOWN_CONTRACTS = 3000
# The worker renews them every ten minutes.
SECONDS_KEPT = 15 * 60
# Change it with the shape of `Overview`, so that an upgrade does not read the old one.
KEY = "desk:overview:2"


class Overview(NamedTuple):
    latest: Month
    sold: dict[Month, MonthSales]
    debt: Ages
    # Empty for figures that were worked out just now.
    kept_since: datetime | None = None


def overview(*, today: date) -> Overview:
    return (cache.get(KEY) or keep_overview(today=today)) if is_large_town() else _work_out(today)


def keep_overview(*, today: date) -> Overview:
    kept = _work_out(today)._replace(kept_since=timezone.now())
    cache.set(KEY, kept, timeout=SECONDS_KEPT)
    return kept


def is_large_town() -> bool:
    return Contract.objects.order_by()[LARGE_TOWN_CONTRACTS:].exists()


def _work_out(today: date) -> Overview:
    latest = next_month_to_bill(today) - 1
    return Overview(latest, sales((latest - 23).through(latest + 1)), aged_debt(on=today, limit=0).total)

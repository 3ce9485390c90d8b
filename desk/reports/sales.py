"""Heat sold and revenue. A line counts in the month that it is for, whenever it was issued."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import BigIntegerField, CharField, F, Max, Min, OuterRef, Subquery, Sum, Value
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from customers.models import FormerPoint, FormerTariff
from desk.reports.models import SalesTotal
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from invoicing.models import Document, Line
from invoicing.receivables.concessions import WRITE_OFF
from tariffs.models import Charge, ServiceCode, Tariff
from tariffs.models.tariff import RESERVED_CHARGES

# Travnik art. 24: the financial heating season begins on 1 September.
SEASON_FIRST_MONTH = 9


@dataclass(frozen=True)
class Period:
    first: Month

    @property
    def last(self) -> Month:
        return self.first + 11

    def __str__(self) -> str:
        year = self.first.year
        return str(year) if self.first.number == 1 else f"{year}/{(year + 1) % 100:02}"


@dataclass(frozen=True, kw_only=True)
class Sale:
    tariff: str
    group: str
    charge: str
    is_levy: bool
    kwh: int
    net: Decimal


def periods_on_record(this_month: Month) -> list[Period]:
    """Seasons, then calendar years, newest first. It holds at least the running ones."""
    span = SalesTotal.objects.aggregate(first=Min("month"), last=Max("month"))
    months = [this_month, *(Month.of(day) for day in span.values() if day)]
    return [
        Period(Month(year, start))
        for start in (SEASON_FIRST_MONTH, 1)
        for year in range((max(months) - (start - 1)).year, (min(months) - (start - 1)).year - 1, -1)
    ]


def sales_in(period: Period) -> list[Sale]:
    totals = SalesTotal.objects.filter(month__range=(period.first.first_day, period.last.first_day))
    rows = totals.values_list("tariff", "group", "charge").annotate(Sum("kwh"), Sum("net"))
    tariffs = {tariff.code: tariff for tariff in Tariff.objects.defer("text")}
    charges = {(charge.tariff.code, charge.code): charge for charge in Charge.objects.select_related("tariff")}
    names = dict(ServiceCode.choices) | {
        "complaint": _("Credits for complaints"),
        "unauthorised": _("Unauthorised connections"),
    }
    return [
        Sale(
            tariff=str(tariffs.get(tariff, tariff)),
            group=group,
            charge=str(charges.get((tariff, code)) or names.get(code, code)),
            is_levy=(tariff, code) in charges and charges[tariff, code].is_levy,
            kwh=kwh,
            net=net,
        )
        for tariff, group, code, kwh, net in sorted(rows, key=lambda row: (not row[0], row[0], len(row[1]), row[1:3]))
        if kwh or net
    ]


def sums_by(sales: list[Sale], *names: str) -> list[tuple[str, int, Decimal]]:
    """kWh and net for each value of the named fields."""
    sums: dict[str, tuple[int, Decimal]] = {}
    for sale in sales:
        key = " · ".join(filter(None, (getattr(sale, name) for name in names)))
        kwh, net = sums.get(key, (0, ZERO))
        sums[key] = (kwh + sale.kwh, net + sale.net)
    return [(key, kwh, net) for key, (kwh, net) in sums.items()]


@transaction.atomic
def sum_new_documents() -> None:
    """Documents never change and commit in the order of their ids, so those after the last one summed are all."""
    lock(Lock.SALES_TOTALS)
    done = SalesTotal.objects.aggregate(last=Max("last_document_id", default=0))["last"]
    newest = Document.objects.aggregate(last=Max("pk", default=0))["last"]
    lines = Line.objects.filter(document_id__gt=done, document_id__lte=newest).exclude(charge__in=RESERVED_CHARGES)
    lines = lines.exclude(charge=WRITE_OFF, workings__has_key="takes_back")
    rows = lines.order_by().values(
        "month",
        # As in the journal, a reduction counts against the charge that it reduces.
        code=Coalesce(KT("workings__reduces__charge"), F("charge"), output_field=CharField()),
        tariff=Coalesce(*_tariff_of_the_month(), Value(""), output_field=CharField()),
        group=Coalesce(KT("workings__group"), F("document__contract__group"), Value(""), output_field=CharField()),
    )
    SalesTotal.objects.bulk_create(
        SalesTotal(
            last_document_id=newest, charge=row.pop("code"), kwh=row.pop("all_kwh"), net=row.pop("all_net"), **row
        )
        for row in map(dict, rows.annotate(all_kwh=Sum("kwh"), all_net=Sum("net")))
    )


def _tariff_of_the_month() -> list[Any]:
    """Expressions for a line, of which the first with a value is its tariff's code."""
    premises = "document__contract__premises"
    latest = F(f"{premises}__point__tariff__code")
    if not (FormerTariff.objects.exists() or FormerPoint.objects.exists()):
        return [latest]

    def point_then(outer: Callable[[str], Any]) -> Any:
        return FormerPoint.objects.filter(premises=outer(premises), changed_on__gt=outer("month"))

    point = Subquery(point_then(lambda name: OuterRef(OuterRef(name))).values("point")[:1])
    point_id = Coalesce(point, OuterRef(f"{premises}__point"), output_field=BigIntegerField())
    former = FormerTariff.objects.filter(point=point_id, changed_on__gt=OuterRef("month"))
    return [
        Subquery(former.values("tariff__code")[:1]),
        Subquery(point_then(OuterRef).values("point__tariff__code")[:1]),
        latest,
    ]

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from heatbilling.core.charts import Bar, monthly_bars
from heatbilling.tables.writing import OutputSheet, csv_bytes
from portal.consumption import MonthOfUse, contrast, months_of_use
from portal.views.base import download, page_of, show, signed_in
from portal.views.contracts import choose_contract
from portal.visitors import Visitor

CHART_WIDTH = 360
CSV_COLUMNS = {
    "kwh": "kwh",
    "last_year_kwh": "last_year",
    "last_year_corrected_kwh": "last_year_corrected",
    "similar_homes_kwh": "similar",
    "building_kwh": "building",
    "estimated": "estimated",
}


@signed_in("consumption")
def consumption(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    return choose_contract(request, visitor, "portal:contract_consumption", _("Your consumption"))


@signed_in("consumption")
def contract_consumption(request: HttpRequest, visitor: Visitor, contract_id: int) -> HttpResponse:
    contract = get_object_or_404(visitor.contracts, pk=contract_id)
    page = page_of(request, months_of_use(contract)[::-1], 12)
    figures = _figures(list(page)[::-1]) if page else {}
    factor = visitor.distributor.emissions_g_per_kwh if visitor.distributor else None
    if figures and factor is not None:
        figures["emissions_kg"] = (factor * figures["total"] + 500) // 1000
    context = {"contract": contract, "page": page, "distributor": visitor.distributor}
    return show(request, "consumption", _("Your consumption"), **context, **figures)


@signed_in("consumption")
def consumption_csv(request: HttpRequest, visitor: Visitor, contract_id: int) -> HttpResponse:
    contract = get_object_or_404(visitor.contracts, pk=contract_id)
    rows = [[str(use.month), *(getattr(use, name) for name in CSV_COLUMNS.values())] for use in months_of_use(contract)]
    content = csv_bytes(OutputSheet("consumption", ["month", *CSV_COLUMNS], rows))
    return download(content, "text/csv; charset=utf-8", f"consumption-{contract.code}.csv")


def _figures(months: list[MonthOfUse]) -> dict[str, Any]:
    def chart(title: str, others: list[int | None], other_label: str = "") -> str:
        bars = [Bar(use.month, use.kwh, other, use.estimated) for use, other in zip(months, others, strict=True)]
        return monthly_bars(bars, title=title, other_label=other_label, width=CHART_WIDTH)

    figures: dict[str, Any] = {
        "first": months[0].month,
        "last": months[-1].month,
        "total": sum(use.kwh for use in months),
        "chart": chart(_("Your consumption"), [use.last_year for use in months]),
        "last_year": contrast([(use.kwh, use.last_year) for use in months]),
        "weather": contrast([(use.kwh, use.last_year_corrected) for use in months]),
        "similar": contrast([(use.kwh, use.similar) for use in months]),
        "in_building": [use for use in reversed(months) if use.building is not None],
    }
    if figures["weather"]:
        corrected = [use.last_year_corrected for use in months]
        figures["weather_chart"] = chart(_("Corrected for the weather"), corrected, _("corrected"))
    if figures["similar"]:
        figures["similar_chart"] = chart(_("Similar homes"), [use.similar for use in months], _("similar homes"))
    return figures

"""The public pages. They run no script, set no cookie, and never show a draft."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from hashlib import sha256
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone, translation
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from desk.prices.calculator import CalculatorForm
from desk.prices.sheets import published_periods, sheet_of, unit_name
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import CURRENCY_OF_COUNTRY, CURRENCY_SIGNS
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from heatbilling.printing.pdf import render_html, render_pdf
from tariffs.loading import rules_of
from tariffs.models import Tariff

POLICY = (
    "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
PDF_CACHE_SECONDS = 24 * 60 * 60


def public_page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @require_safe
    @wraps(view)
    def serve(request: HttpRequest, **arguments: Any) -> HttpResponse:
        asked = request.GET.get("lang", "")
        with translation.override(asked if asked in dict(settings.LANGUAGES) else formatting.language()):
            response = view(request, **arguments)
            response["Content-Language"] = formatting.language()
        response["Content-Security-Policy"] = POLICY
        return response

    return serve


@public_page
def index(request: HttpRequest) -> HttpResponse:
    tariffs = list(_published())
    if len(tariffs) == 1:
        return _tariff_page(request, tariffs[0])
    return render(request, "prices/index.html", {"tariffs": tariffs, "distributor": Distributor.objects.first()})


@public_page
def tariff_page(request: HttpRequest, code: str) -> HttpResponse:
    return _tariff_page(request, get_object_or_404(_published(), code=code))


@public_page
def list_page(request: HttpRequest, code: str, valid_from: str) -> HttpResponse:
    return render(request, "prices/list.html", _one_list(code, valid_from))


@public_page
def notice(request: HttpRequest, code: str, valid_from: str) -> HttpResponse:
    context = _one_list(code, valid_from) | {"site_url": settings.SITE_URL}
    if context["distributor"] is None:
        raise Http404
    # Anyone may ask for it and a PDF is slow to make, so it is kept for as long as its text stays the same.
    markup = render_html("prices/notice.html", context, language=formatting.language())
    key = f"price-notice-{sha256(markup.encode()).hexdigest()}"
    pdf = cache.get_or_set(
        key,
        lambda: render_pdf("prices/notice.html", context, language=formatting.language()),
        PDF_CACHE_SECONDS,
    )
    headers = {"Content-Disposition": content_disposition_header(True, f"{code}-{valid_from}.pdf")}
    return HttpResponse(pdf, content_type="application/pdf", headers=headers)


def _published() -> QuerySet[Tariff]:
    return Tariff.objects.filter(price_lists__approved=True).distinct()


def _heading(tariff: Tariff) -> dict[str, Any]:
    currency = CURRENCY_OF_COUNTRY[tariff.country]
    distributor = Distributor.objects.first()
    return {"tariff": tariff, "distributor": distributor, "currency": currency, "sign": CURRENCY_SIGNS[currency]}


def _one_list(code: str, valid_from: str) -> dict[str, Any]:
    tariff = get_object_or_404(_published(), code=code)
    for price_list, last_day in published_periods(tariff):
        if price_list.valid_from.isoformat() == valid_from:
            return _heading(tariff) | {"sheet": sheet_of(price_list, last_day=last_day, today=timezone.localdate())}
    raise Http404


def _tariff_page(request: HttpRequest, tariff: Tariff) -> HttpResponse:
    today, periods = timezone.localdate(), published_periods(tariff)
    sheets = [sheet_of(each, last_day=end, today=today) for each, end in periods[::-1] if (end or date.max) >= today]
    form = CalculatorForm(request.GET if "month" in request.GET else None, tariff=tariff, this_month=Month.of(today))
    context = _heading(tariff) | {
        "today": today,
        "sheets": sheets,
        "past": [(each, end) for each, end in periods if end and end < today],
        "limits": rules_of(tariff).group_limits.on(today),
        "form": form,
    }
    if form.is_valid():
        try:
            quote = form.estimate()
            context |= {"quote": quote, "lines": [(line, unit_name(line.unit)) for line in quote.lines]}
        except Refused as error:
            form.add_error(None, str(error))
    return render(request, "prices/tariff.html", context)

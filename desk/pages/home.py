"""The admin's home page. The theme calls `home_context` for `admin/index.html`."""

from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Contract
from desk.overview import Overview, overview
from desk.pages.checklist import checklist_on_home
from desk.pages.links import offer
from desk.pages.own_work import own_work
from desk.pages.steps import month_in_hand, steps
from desk.sales import MonthSales, year_start
from heatbilling.core.charts import Bar, monthly_bars
from heatbilling.core.money import CURRENCY_SIGNS, ZERO, round_to
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from heatbilling.staff.warnings import all_warnings
from invoicing.models import Verification
from invoicing.receivables.reports import AGE_HEADINGS, Ages


def home_context(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    today, distributor = timezone.localdate(), Distributor.objects.first()
    context |= {"title": _("Home"), "distributor": distributor}
    if distributor is None:
        return context | {"links": offer(request, _("Upload"), "upload")}
    month = month_in_hand(today)
    # With nobody to bill, "nothing is missing" would tick steps that have not begun.
    context["steps"] = shown = list(steps(request, month, today=today)) if Contract.objects.exists() else []
    context |= checklist_on_home(request, today=today)
    context |= {
        "own_work": [] if "checklist" in context else list(own_work(request, today=today)),
        "month": month,
        "next_step": next((step for step in shown if not step.is_done), None),
        "currency": distributor.currency,
        "verification": Verification.objects.first(),
        "warnings": [each for each in all_warnings(today=today) if request.user.has_perm(each.permission)],
    }
    sees_sales, sees_debt = map(request.user.has_perm, ("invoicing.view_document", "receivables.view_entry"))
    if sees_sales or sees_debt:
        sums = overview(today=today)
        context["kept_since"] = sums.kept_since
        context |= _sales(request, sums, distributor.currency) if sees_sales else {}
        context |= _debt(request, sums.debt) if sees_debt else {}
    return context


def _sales(request: HttpRequest, sums: Overview, currency: str) -> dict[str, Any]:
    latest, sold = sums.latest, sums.sold
    by_season = request.GET.get("year") == "season"
    first = year_start(latest, by_season=by_season)
    months = list(first.through(first + 11))
    measures: list[tuple[str, str, Any]] = [
        (_("Energy sold"), "MWh", lambda month: round_to(Decimal(month.kwh) / 1000, 1)),
        (_("Revenue without VAT"), CURRENCY_SIGNS[currency], lambda month: month.net),
    ]
    charts = [_chart(sold, months, latest, *measure) for measure in measures] if sold else []
    return {"charts": charts, "by_season": by_season, "first_month": first, "latest_month": latest}


def _chart(
    sold: dict[Month, MonthSales], months: list[Month], latest: Month, title: str, unit: str, measure: Any
) -> dict[str, Any]:
    values = {month: measure(sales_of_month) for month, sales_of_month in sold.items()}
    so_far = [month for month in months if month <= latest and month in values]
    total = sum((values[month] for month in so_far), ZERO)
    years = "/".join(map(str, sorted({month.year for month in months})))
    # A comparison with a year that is only partly on record would mislead.
    earlier = sum((values[month - 12] for month in so_far), ZERO) if all(m - 12 in values for m in so_far) else None
    return {
        "title": title,
        "unit": unit,
        "total": round_to(total, 0),
        "change": round_to(100 * (total - earlier) / earlier, 1) if earlier else None,
        "svg": monthly_bars(
            [Bar(each, values.get(each), values.get(each - 12)) for each in months], title=title, unit=unit, label=years
        ),
    }


def _debt(request: HttpRequest, ages: Ages) -> dict[str, Any]:
    overdue = list(zip(AGE_HEADINGS[1:6], ages[1:6], strict=True))
    return {
        "overdue": overdue,
        "overdue_total": sum((amount for _heading, amount in overdue), ZERO),
        "debt_links": [*offer(request, _("Who owes it"), "aged_debt"), *offer(request, _("Reminders"), "reminders")],
    }

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.reports.sales import Period, Sale, periods_on_record, sales_in, sum_new_documents, sums_by
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables.writing import OutputSheet, spreadsheet_response


class PeriodForm(StaffForm):
    period = forms.ChoiceField(label=_("Season or year"))

    def __init__(self, chosen: str, periods: dict[str, Period]) -> None:
        super().__init__({"period": chosen})
        labels = [
            (key, (gettext("Calendar year %s") if period.first.number == 1 else gettext("Season %s")) % period)
            for key, period in periods.items()
        ]
        self.fields["period"].choices = labels  # type: ignore[attr-defined]


@staff_page(
    "reports/sales/",
    name="sales_report",
    permission="reports.view_salestotal",
    title=_("Heat sold and revenue"),
    menu=MenuEntry(Section.ACCOUNTING, "bar_chart", 5),
)
def sales_report(request: HttpRequest) -> HttpResponse:
    sum_new_documents()
    periods = {str(period.first): period for period in periods_on_record(Month.of(timezone.localdate()))}
    form = PeriodForm(request.GET.get("period") or next(iter(periods)), periods)
    if not form.is_valid():
        return render_page(request, "reports/sales.html", form=form)
    period = periods[form.cleaned_data["period"]]
    sales = sales_in(period)
    if "export" in request.GET:
        return spreadsheet_response(f"sales-{period.first}-{period.last}.xlsx", _sheet(period, sales))
    tariff = ["tariff"] if len({sale.tariff for sale in sales} - {""}) > 1 else []
    distributor = Distributor.objects.first()
    return render_page(
        request,
        "reports/sales.html",
        form=form,
        period=period,
        currency=distributor.currency if distributor else "",
        kwh=sum(sale.kwh for sale in sales),
        revenue=sum((sale.net for sale in sales if not sale.is_levy), ZERO),
        levies=sum((sale.net for sale in sales if sale.is_levy), ZERO),
        tables=[
            (_("Revenue by group"), sums_by([sale for sale in sales if not sale.is_levy], *tariff, "group")),
            (_("By charge"), sums_by(sales, *tariff, "charge")),
            (_("By group and charge"), sums_by(sales, *tariff, "group", "charge")),
        ],
    )


def _sheet(period: Period, sales: list[Sale]) -> OutputSheet:
    headings = [_("tariff"), _("group"), _("charge"), _("a levy collected for the state"), _("without VAT")]
    rows = [(sale.tariff, sale.group, sale.charge, sale.is_levy, sale.net, sale.kwh) for sale in sales]
    return OutputSheet(period, [*map(capfirst, headings), "kWh"], rows)

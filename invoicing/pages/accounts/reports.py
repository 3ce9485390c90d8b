from django.core.paginator import Paginator
from django.db.models import Sum
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from heatbilling.core.periods import DAY
from heatbilling.staff.pages import staff_page
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables.writing import spreadsheet_response
from invoicing.pages.accounts.forms import DayForm, UntilForm
from invoicing.pages.accounts.responses import render_money_page
from invoicing.receivables.reports import AGE_HEADINGS, LAPSE_WARNING, aged_debt, lapsing_debts
from invoicing.receivables.spreadsheets import aged_debt_sheet, lapsing_sheet

VIEW = "receivables.view_entry"
PER_PAGE = 100


@staff_page(
    "reports/aged-debt/",
    name="aged_debt",
    permission=VIEW,
    title=_("Aged debt"),
    menu=MenuEntry(Section.ACCOUNTING, "hourglass_bottom", 40),
)
def aged(request: HttpRequest) -> HttpResponseBase:
    form, on = DayForm.read(request, timezone.localdate())
    if request.GET.get("format") == "xlsx":
        return spreadsheet_response(f"aged-debt-{on}.xlsx", aged_debt_sheet(aged_debt(on=on)))
    text = request.GET.get("page", "")
    number = max(int(text), 1) if text.isdecimal() and len(text) < 7 else 1
    report = aged_debt(on=on, limit=PER_PAGE, offset=(number - 1) * PER_PAGE)
    page = Paginator(range(report.customer_count), PER_PAGE).get_page(number)
    return render_money_page(request, "aged_debt", form=form, report=report, page=page, headings=AGE_HEADINGS)


@staff_page(
    "reports/lapsing-debts/",
    name="lapsing_debts",
    permission=VIEW,
    title=_("Debts about to lapse"),
    menu=MenuEntry(Section.ACCOUNTING, "event_busy", 41),
)
def lapsing(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    form, until = UntilForm.read(request, today + LAPSE_WARNING)
    shows_lapsed = "lapsed" in request.GET
    debts = lapsing_debts(until=today - DAY) if shows_lapsed else lapsing_debts(since=today, until=until)
    if request.GET.get("format") == "xlsx":
        return spreadsheet_response(f"lapsing-debts-{today}.xlsx", lapsing_sheet(debts.iterator(2000)))
    page = Paginator(debts, PER_PAGE).get_page(request.GET.get("page"))
    total = debts.aggregate(sum=Sum("amount"))["sum"]
    return render_money_page(request, "lapsing_debts", form=form, page=page, total=total, shows_lapsed=shows_lapsed)

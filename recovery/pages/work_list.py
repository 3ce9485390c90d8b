from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.charts import Bar, monthly_bars
from heatbilling.staff.pages import require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables.writing import OutputSheet, spreadsheet_response
from invoicing.pages.accounts.responses import refusals_on
from recovery.collected import collected_months
from recovery.models import Task
from recovery.notices import issue_notices
from recovery.pages.shared import ids_in, refresh, render
from recovery.work_list import ready_list, refresh_tasks, tasks_in_order

PER_PAGE = 50


@staff_page(
    "recovery/",
    name="work_list",
    permission="recovery.view_recoverycase",
    title=_("Debtors to attend to"),
    menu=MenuEntry(Section.MONEY, "checklist", 39),
)
def work_list(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    if request.method == "POST":
        _act(request)
        return redirect(request.get_full_path())
    state, chosen = ready_list(today=today), ids_in([request.GET.get("action", "")[:2]])
    tasks = tasks_in_order().filter(action__in=chosen) if chosen else tasks_in_order()
    if request.GET.get("format") == "xlsx":
        headings = [_("Next step"), _("customer number"), _("name"), _("amount"), _("last day")]
        rows = (
            (task.get_action_display(), task.customer.code, task.customer.name, task.amount, task.last_day)
            for task in tasks.select_related("customer").iterator(2000)
        )
        return spreadsheet_response(f"debtors-{today}.xlsx", OutputSheet(_("Debtors to attend to"), headings, rows))
    shown = Paginator(tasks.values_list("customer", flat=True), PER_PAGE).get_page(request.GET.get("page"))
    refresh(*shown)
    sums = Task.objects.values_list("action").annotate(Count("pk"), Sum("amount")).order_by("action")
    return render(
        request,
        "work_list",
        state=state,
        page=Paginator(tasks.prefetch_related("customer"), PER_PAGE).get_page(shown.number),
        sums=[(Task.Action(action), count, amount) for action, count, amount in sums],
        actions={action.name: action.value for action in Task.Action},
        offers_notices=chosen == [Task.Action.NOTICE] and request.user.has_perm("recovery.add_disconnectionnotice"),
    )


def _act(request: HttpRequest) -> None:
    today = timezone.localdate()
    if "refresh" in request.POST:
        refresh_tasks(today=today)
        return
    require(request, "recovery.add_disconnectionnotice")
    chosen = ids_in(request.POST.getlist("chosen"))
    with refusals_on(request):
        issued = issue_notices(customer_ids=chosen, on=today, by=request.user.get_username())
        refresh(*chosen)
        messages.success(request, gettext("Letters that now wait to be sent: %s.") % len(issued))
        if left_out := len(chosen) - len(issued):
            messages.warning(request, gettext("Left out because the account changed in the meantime: %s.") % left_out)


@staff_page(
    "reports/collected/",
    name="collected",
    permission="receivables.view_entry",
    title=_("Billed and collected"),
    menu=MenuEntry(Section.ACCOUNTING, "bar_chart", 42),
)
def collected(request: HttpRequest) -> HttpResponseBase:
    months = collected_months(today=timezone.localdate())
    bars = [Bar(each.month, each.percent) for each in months]
    chart = monthly_bars(bars, title=gettext("Billed and collected"), unit="%", width=900)
    return render(request, "collected", months=months[::-1], chart=chart)

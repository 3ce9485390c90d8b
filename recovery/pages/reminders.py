import re

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Sum
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.models import Distributor
from heatbilling.staff.pages import require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.banking.models import BankLine
from invoicing.pages.accounts.responses import pdf_response, refusals_on, render_money_page
from invoicing.receivables.models import Reminder
from invoicing.receivables.reminder_grounds import groundless_reminders
from invoicing.receivables.write_offs import standing_cost, waive_costs, waiver_of
from recovery.models import Task
from recovery.reminder_letters import reminder_pdf
from recovery.reminders import draft_reminders, issue_reminders, key_of_all, propose_reminders
from recovery.work_list import ready_list, refresh_tasks, tasks_in_order

PER_PAGE = 50
ADD, VIEW = "receivables.add_reminder", "receivables.view_reminder"


@staff_page(
    "reminders/",
    name="reminders",
    permission=ADD,
    title=_("Reminders due"),
    menu=MenuEntry(Section.MONEY, "notification_important", 40),
)
def reminders_due(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    with refusals_on(request):
        Distributor.get()
    due = tasks_in_order().filter(action=Task.Action.REMIND)
    if request.method == "POST":
        _issue(request, set(due.values_list("subject", flat=True)))
        return redirect("staff:reminders")
    state = ready_list(today=today)
    shown = Paginator(due.values_list("customer", flat=True), PER_PAGE).get_page(request.GET.get("page"))
    customers = Customer.objects.in_bulk(list(shown))
    proposals = sorted(refresh_tasks(today=today, customer_ids=customers), key=lambda each: -each.amount)
    keys = list(due.order_by().values_list("subject", flat=True))
    return render_money_page(
        request,
        "reminders",
        page=Paginator(keys, PER_PAGE).get_page(shown.number),
        state=state,
        unmatched=BankLine.objects.filter(status=BankLine.Status.WAITING, amount__gt=0).count(),
        rows=[(proposal, customers[proposal.customer_id]) for proposal in proposals],
        total=due.aggregate(sum=Sum("amount"))["sum"],
        key_of_all=key_of_all(keys),
    )


def _issue(request: HttpRequest, current: set[str]) -> None:
    if "all" in request.POST and request.POST["all"] != key_of_all(current):
        messages.error(request, gettext("The list has changed since you opened it. Look it over again."))
        return
    today = timezone.localdate()
    chosen = current if "all" in request.POST else set(request.POST.getlist("chosen"))
    keys = [key for key in chosen if re.fullmatch(r"[0-9]{1,18}:[0-9a-f]{16}", key)]
    issued = issue_reminders(keys, on=today, issued_by=request.user.get_username())
    refresh_tasks(today=today, customer_ids=[int(key.partition(":")[0]) for key in keys])
    messages.success(request, gettext("Reminders issued: %s.") % len(issued))
    if passed_over := len(chosen) - len(issued):
        messages.warning(request, gettext("Left out because the account changed in the meantime: %s.") % passed_over)


@staff_page("reminders/preview/<int:pk>.pdf", name="reminder_preview", permission=ADD)
def preview(_request: HttpRequest, pk: int) -> HttpResponseBase:
    today = timezone.localdate()
    proposals = propose_reminders(on=today, customer_ids=[get_object_or_404(Customer, pk=pk).pk])
    if not proposals:
        raise Http404
    return pdf_response(reminder_pdf(draft_reminders(proposals, on=today)[0]), "reminder")


@staff_page("reminders/<int:pk>/", name="reminder", permission=VIEW, title=_("Reminder"))
def reminder_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    reminder = get_object_or_404(Reminder, pk=pk)
    if request.method == "POST":
        require(request, "receivables.write_off_debt")
        with refusals_on(request):
            waive_costs(reminder, by=request.user.get_username())
            messages.success(request, gettext("The costs are waived."))
        return redirect("staff:reminder", pk)
    if request.GET.get("format") == "pdf":
        return pdf_response(reminder_pdf(reminder), reminder.number)
    return render_money_page(
        request,
        "reminder",
        reminder=reminder,
        customer=reminder.customer,
        cost_stands=standing_cost(reminder),
        waiver=waiver_of(reminder),
        is_groundless=reminder.pk in groundless_reminders([reminder.customer_id]).values(),
    )

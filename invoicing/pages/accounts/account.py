"""One customer's account, and what staff do to it as a whole."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F, Sum, Window
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.core.money import ZERO
from heatbilling.staff.pages import staff_page
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables.writing import spreadsheet_response
from invoicing.calculation.lines import DraftLine, net_of
from invoicing.issuing.interest_demands import demand_interest, demandable_interest
from invoicing.issuing.payments import record_payment
from invoicing.pages.accounts.forms import DayForm, PaymentForm, RefundForm
from invoicing.pages.accounts.responses import pdf_response, refusals_on, render_money_page
from invoicing.receivables.accounts import balance
from invoicing.receivables.spreadsheets import statement_sheet
from invoicing.receivables.statements import statement_of, statement_pdf
from invoicing.receivables.write_offs import refund_credit

VIEW = "receivables.view_entry"


@staff_page("accounts/<int:pk>/", name="account", permission=VIEW, title=_("Customer's account"))
def account(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer = get_object_or_404(Customer, pk=pk)
    form, on = DayForm.read(request, timezone.localdate())
    if request.GET.get("format") == "pdf":
        return pdf_response(statement_pdf(customer, on=on), f"statement-{on}")
    if request.GET.get("format") == "xlsx":
        return spreadsheet_response(f"statement-{on}.xlsx", statement_sheet(statement_of(customer, on=on)))
    entries = customer.entries.filter(date__lte=on).order_by("-date", "-pk")
    entries = entries.select_related("reversal", "reverses", "transfer_out", "transfer_in")
    entries = entries.annotate(balance=Window(Sum("amount"), order_by=[F("date"), F("pk")]))
    return render_money_page(
        request,
        "account",
        customer=customer,
        form=form,
        statement=statement_of(customer, on=on),
        entries=Paginator(entries, 50).get_page(request.GET.get("page")),
    )


@staff_page(
    "payments/new/",
    name="new_payment",
    permission="receivables.add_entry",
    title=_("Enter a bank payment"),
    menu=MenuEntry(Section.MONEY, "add_card", 22),
)
def new_payment(request: HttpRequest) -> HttpResponseBase:
    form = PaymentForm(request.POST or None, initial={"customer": request.GET.get("customer")})
    if form.is_valid():
        values = dict(form.cleaned_data)
        with refusals_on(form):
            entry = record_payment(
                code=values.pop("token"), can_ask=True, booked_by=request.user.get_username(), **values
            )
            messages.success(request, gettext("The payment is booked."))
            return redirect("staff:ledger_entry", entry.pk)
    advice = _("For a payment that is in no statement that you import. Name a customer, a reference, or both.")
    return render_money_page(request, "form", form=form, advice=advice, button=_("Book the payment"))


@staff_page(
    "accounts/<int:pk>/refund/", name="refund", permission="receivables.refund_credit", title=_("Refund credit")
)
def refund(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer = get_object_or_404(Customer, pk=pk)
    form = RefundForm(request.POST or None, initial={"amount": max(-balance(customer), ZERO)})
    if form.is_valid():
        with refusals_on(form):
            entry = refund_credit(customer=customer, booked_by=request.user.get_username(), **form.cleaned_data)
            messages.success(request, gettext("The refund is booked."))
            return redirect("staff:ledger_entry", entry.pk)
    advice = _("This books the refund. Make the transfer itself at your bank.")
    return render_money_page(request, "form", form=form, customer=customer, advice=advice, button=_("Refund credit"))


@staff_page(
    "accounts/<int:pk>/interest/",
    name="demand_interest",
    permission="receivables.demand_interest",
    title=_("Demand interest"),
)
def interest_demand(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, today = get_object_or_404(Customer, pk=pk), timezone.localdate()
    lines: list[DraftLine] = []
    with refusals_on(request):
        if request.method == "POST":
            issued = demand_interest(customer, issue_date=today, by=request.user.get_username())
            numbers = ", ".join(document.number for document in issued)
            messages.success(request, gettext("Interest is charged on %s.") % numbers)
            return redirect("staff:account", pk)
        lines = [line for lines in demandable_interest(customer, on=today).values() for line in lines]
    return render_money_page(request, "demand_interest", customer=customer, lines=lines, total=net_of(lines))

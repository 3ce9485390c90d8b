from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.periods import Month
from heatbilling.staff.pages import require, staff_page
from invoicing.issuing.prepayments import demand_pdf, demand_prepayment, outstanding, reference_of, withdraw_demand
from invoicing.pages.accounts.forms import DemandForm
from invoicing.pages.accounts.responses import pdf_response, refusals_on, render_money_page
from invoicing.receivables.models import PrepaymentDemand

ADD, VIEW = "receivables.add_prepaymentdemand", "receivables.view_prepaymentdemand"


@staff_page("prepayments/new/", name="prepayment_new", permission=ADD, title=_("Demand a prepayment"))
def new_demand(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    initial = {"contract": request.GET.get("contract"), "month": (Month.of(today) + 1).first_day}
    form = DemandForm(request.POST or None, initial=initial)
    if form.is_valid():
        values = form.cleaned_data | {"month": Month.of(form.cleaned_data["month"])}
        with refusals_on(form):
            return redirect("staff:prepayment", demand_prepayment(on=today, **values).pk)
    advice = _("For a customer who pays irregularly or may be unable to pay. The letter prints your reason.")
    return render_money_page(request, "form", form=form, advice=advice, button=_("Demand a prepayment"))


@staff_page("prepayments/<int:pk>/", name="prepayment", permission=VIEW, title=_("Prepayment demand"))
def demand_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    demand = get_object_or_404(PrepaymentDemand, pk=pk)
    if request.method == "POST":
        require(request, ADD)
        withdraw_demand(demand, on=timezone.localdate())
        messages.success(request, gettext("The demand is withdrawn."))
        return redirect("staff:prepayment", pk)
    if request.GET.get("format") == "pdf":
        return pdf_response(demand_pdf(demand), demand.number)
    return render_money_page(
        request,
        "prepayment",
        demand=demand,
        customer=demand.contract.customer,
        reference=reference_of(demand),
        outstanding=outstanding(demand),
        prepayments=demand.prepayments.select_related("payment__reversal", "document").order_by("pk"),
    )

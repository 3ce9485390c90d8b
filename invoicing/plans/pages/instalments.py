from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from heatbilling.staff.forms import NumberField, StaffForm, lookup_field
from heatbilling.staff.pages import require, staff_page
from invoicing.plans import instalments
from invoicing.plans.agreements import agreement_pdf, slips_pdf, standing_of
from invoicing.plans.models import InstalmentPlan
from invoicing.plans.pages.showing import refusal_in, show
from invoicing.receivables.overdue import OpenDebt

VIEW, ADD, CHANGE = (f"plans.{action}_instalmentplan" for action in ("view", "add", "change"))


class CustomerForm(StaffForm):
    customer = lookup_field(InstalmentPlan, "customer")


class AgreementForm(StaffForm):
    fees = forms.TypedMultipleChoiceField(
        label=_("Fees to include"), coerce=int, required=False, widget=forms.CheckboxSelectMultiple
    )
    down_payment = NumberField(
        label=_("down payment"), min_value=0, max_digits=11, decimal_places=2, required=False, help_text=_("Due today.")
    )
    count = forms.IntegerField(label=_("instalments"), min_value=1, initial=6)
    first_due = forms.DateField(label=_("first instalment due on"))
    by_direct_debit = forms.BooleanField(label=_("Collect the instalments by direct debit"), required=False)
    waives_interest = forms.BooleanField(label=_("interest is waived on completion"), required=False)

    def __init__(self, data: Any, *, fees: list[OpenDebt], **options: Any) -> None:
        super().__init__(data, **options)
        self.fields["fees"].choices = [  # type: ignore[attr-defined]
            (debt.entry_id, f"{debt.code}: {formatting.amount(instalments.fee_amount(debt))}") for debt in fees
        ]
        # What the page showed as overdue.
        self.fields["overdue"] = forms.DecimalField(widget=forms.HiddenInput, max_digits=14, decimal_places=2)
        if not fees:
            self.drop("fees")


class DayForm(StaffForm):
    on = forms.DateField(label=_("signed on"), initial=timezone.localdate)


@staff_page("instalments/new/", name="instalment_plan_new", permission=ADD, title=_("Agree instalments"))
def agree(request: HttpRequest) -> HttpResponseBase:
    choice = CustomerForm(request.GET or None)
    if not choice.is_valid():
        return show(request, "choose", form=choice)
    customer, today = choice.cleaned_data["customer"], timezone.localdate()
    debts, fees = instalments.coverable_debts(customer, on=today)
    overdue = sum((debt.overdue for debt in debts), ZERO)
    initial = {"first_due": (Month.of(today) + 1).first_day.replace(day=15), "overdue": overdue}
    form = AgreementForm(request.POST or None, fees=fees, initial=initial)
    if not request.user.has_perm("plans.waive_interest"):
        form.drop("waives_interest")
    if form.is_valid():
        values = dict(form.cleaned_data)
        chosen = values.pop("fees", [])
        seen: Decimal = values.pop("overdue") + sum(instalments.fee_amount(f) for f in fees if f.entry_id in chosen)
        with refusal_in(form):
            plan = instalments.agree_instalments(
                customer=customer,
                agreed_on=today,
                fee_entry_ids=chosen,
                expected_total=seen,
                by=request.user.get_username(),
                **values | {"down_payment": values["down_payment"] or ZERO},
            )
            return redirect("staff:instalment_plan", plan.pk)
    if form.is_bound:
        # The page now shows today's debts, so the next attempt is for those.
        form.data = request.POST.copy()
        form.data["overdue"] = str(overdue)
    return show(request, "instalments_agree", form=form, customer=customer, debts=debts, fees=fees, overdue=overdue)


@staff_page("instalments/<int:pk>/", name="instalment_plan", permission=VIEW, title=_("Instalment plan"))
def plan_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    plan = get_object_or_404(InstalmentPlan.objects.select_related("customer"), pk=pk)
    today, step, by = timezone.localdate(), request.POST.get("step"), request.user.get_username()
    form = DayForm(request.POST if step == "sign" else None)
    if step:
        require(request, CHANGE)
    try:
        if (paper := request.GET.get("print")) in ("agreement", "slips"):
            content = agreement_pdf(plan) if paper == "agreement" else slips_pdf(plan, on=today)
            disposition = content_disposition_header(False, f"{paper}-{pk}.pdf") or "inline"
            return HttpResponse(content, "application/pdf", headers={"Content-Disposition": disposition})
        if step == "end":
            instalments.end_instalment_plan(plan=plan, on=today, by=by)
            return redirect("staff:instalment_plan", pk)
    except Refused as refusal:
        messages.error(request, str(refusal))
    if form.is_valid():
        with refusal_in(form):
            instalments.record_acknowledgement(plan=plan, by=by, **form.cleaned_data)
            return redirect("staff:instalment_plan", pk)
    debts = plan.debts.select_related("entry__open").order_by("entry__due_date", "entry_id")
    standing = standing_of(plan, on=today)
    return show(
        request, "instalment_plan", plan=plan, customer=plan.customer, standing=standing, debts=debts, form=form
    )

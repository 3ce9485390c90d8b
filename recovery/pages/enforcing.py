"""Opening cases of enforcement for many debtors at once."""

from collections import defaultdict
from datetime import date

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import staff_page
from invoicing.pages.accounts.forms import UntilForm
from invoicing.pages.accounts.responses import refusals_on
from invoicing.receivables.reports import LAPSE_WARNING, lapsing_debts
from recovery.cases import enforceable_debts, last_days, open_enforcement
from recovery.models import RecoveryCase
from recovery.pages.shared import ids_in, refresh, render, ticked_in

PER_PAGE = 500


class OpeningForm(StaffForm):
    means = RecoveryCase._meta.get_field("means").formfield(required=True)
    all_overdue = forms.BooleanField(label=_("Take their other overdue debts too"), required=False)


@staff_page("recovery/enforce/", name="enforce", permission="recovery.add_recoverycase", title=_("Open enforcement"))
def enforce(request: HttpRequest) -> HttpResponseBase:
    """For the debtors whose debts lapse by a day, or for one customer with all that is overdue."""
    today, only = timezone.localdate(), ids_in([request.GET.get("customer", "")])
    day_form, until = UntilForm.read(request, today + LAPSE_WARNING)
    form = OpeningForm(request.POST or None)
    if only:
        form.drop("all_overdue")
    if form.is_valid():
        with refusals_on(form):
            cases = open_enforcement(
                customer_ids=ids_in(request.POST.getlist("chosen")),
                on=today,
                lapsing_by=None if only or form.cleaned_data["all_overdue"] else until,
                means=form.cleaned_data["means"],
                by=request.user.get_username(),
            )
            refresh(*(case.customer_id for case in cases))
            if only:
                return redirect("staff:court_case", cases[0].pk)
            return redirect(f"{reverse('staff:court_cases')}?status=prepared")
    ids = only or set(lapsing_debts(since=today, until=until).values_list("customer", flat=True))
    lapse, debts = last_days(ids), defaultdict(list)
    for debt in enforceable_debts(on=today, customer_ids=ids):
        debts[debt.customer_id].append(debt)
    rows = []
    for pk, own in debts.items():
        if lapsing := [debt for debt in own if only or lapse.get(debt.entry_id, date.max) <= until]:
            last_day = min((lapse[debt.entry_id] for debt in lapsing if debt.entry_id in lapse), default=None)
            rows.append((last_day, pk, sum(debt.amount for debt in lapsing), sum(debt.amount for debt in own)))
    page = Paginator(sorted(rows), PER_PAGE).get_page(request.GET.get("page"))
    customers = Customer.objects.in_bulk([row[1] for row in page])
    shown = [(customers[pk], last_day, *amounts) for last_day, pk, *amounts in page]
    return render(
        request,
        "enforce",
        day_form=None if only else day_form,
        form=form,
        page=page,
        rows=shown,
        ticked=ticked_in(request),
    )

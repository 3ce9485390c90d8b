"""Writing off many debts at once."""

import re
from datetime import timedelta
from decimal import Decimal

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.periods import DAY
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.pages.accounts.forms import amount_field, past_day_field, reason_field
from invoicing.pages.accounts.responses import refusals_on
from invoicing.receivables.models import OpenItem
from invoicing.receivables.reports import lapsing_debts
from recovery.case_debts import entries_of
from recovery.losses import write_off_debts
from recovery.models import RecoveryCase
from recovery.pages.shared import ids_in, render, ticked_in
from recovery.safeguards import debts_in_cases
from recovery.vat import cases_that_allow_relief

PER_PAGE = 500


class ChoiceForm(StaffForm):
    which = forms.ChoiceField(
        label=_("Debts"),
        choices=[
            ("cases", _("of failed enforcements and admitted claims")),
            ("lapsed", _("past their last day")),
            ("overdue", _("due more than 90 days ago, and in no case")),
        ],
        required=False,
    )
    most = amount_field(label=_("Open amount at most"), required=False)


class WriteOffForm(StaffForm):
    on = past_day_field()
    reason = reason_field()
    with_vat = forms.BooleanField(label=_("Reclaim VAT where the law allows"), required=False)


@staff_page(
    "recovery/write-off/",
    name="write_off_many",
    permission="receivables.write_off_debt",
    title=_("Write off debts"),
    menu=MenuEntry(Section.MONEY, "money_off", 43),
)
def write_off_many(request: HttpRequest) -> HttpResponseBase:
    today, form, choice = timezone.localdate(), WriteOffForm(request.POST or None), ChoiceForm(request.GET)
    if form.is_valid():
        ticked = (re.fullmatch(r"([0-9]{1,18}):([0-9]+\.[0-9]{2})", text) for text in request.POST.getlist("chosen"))
        amounts = {int(match[1]): Decimal(match[2]) for match in ticked if match}
        with refusals_on(form):
            write_off_debts(amounts=amounts, by=request.user.get_username(), **form.cleaned_data)
            messages.success(request, gettext("Debts written off: %s.") % len(amounts))
            return redirect(request.get_full_path())
    debts = OpenItem.objects.filter(amount__gt=0) if choice.is_valid() else OpenItem.objects.none()
    values, with_vat = choice.cleaned_data, cases_that_allow_relief(on=today)
    if case := RecoveryCase.objects.filter(pk__in=ids_in([request.GET.get("case", "")])).first():
        debts = debts.filter(pk__in=entries_of([case.pk])[case.pk])
    elif values.get("which") == "lapsed":
        debts = debts.filter(pk__in=lapsing_debts(until=today - DAY).values("pk"))
    elif values.get("which") == "overdue":
        debts = debts.filter(due_date__lt=today - timedelta(days=90)).exclude(pk__in=debts_in_cases())
    else:
        debts = debts.filter(pk__in=list(with_vat))
    if values.get("most"):
        debts = debts.filter(amount__lte=values["most"])
    ordered = debts.select_related("entry", "customer").order_by("customer_id", "due_date", "pk")
    page = Paginator(ordered, PER_PAGE).get_page(request.GET.get("page"))
    rows = [
        (debt, f"{debt.pk}:{debt.amount:.2f}", debt.pk in with_vat and debt.entry.kind != "opening") for debt in page
    ]
    return render(
        request,
        "write_off",
        choice=None if case else choice,
        form=form,
        page=page,
        rows=rows,
        ticked=ticked_in(request),
    )

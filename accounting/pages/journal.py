from datetime import date
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounting.journal import reports
from accounting.journal.exports import EXPORTS, FILE_TYPES, export_response
from accounting.journal.locking import lock_period
from accounting.journal.posting import first_open_day, post_waiting
from accounting.models import ApiToken, PeriodLock, Purpose
from accounting.tokens import create_token
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.staff.forms import MonthField, StaffForm
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.models import Run
from tariffs.models import Charge


class PeriodForm(StaffForm):
    first = MonthField(label=_("First month"))
    last = MonthField(label=_("Last month"))

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["last"] < self.cleaned_data["first"]:
            raise forms.ValidationError(gettext("The last month is before the first."))

    def days(self) -> tuple[date, date]:
        return self.cleaned_data["first"], Month.of(self.cleaned_data["last"]).last_day


class LockForm(StaffForm):
    month = MonthField(label=_("Lock through"))
    confirmed = forms.BooleanField(label=_("I know that a lock cannot be undone"))


class TokenForm(StaffForm):
    name = forms.CharField(label=_("name"), max_length=100, help_text=_("The program that will use it."))
    scopes = forms.MultipleChoiceField(
        label=_("rights"), choices=ApiToken.Scope.choices, initial=["read"], widget=forms.CheckboxSelectMultiple
    )


def _period_form(request: HttpRequest) -> PeriodForm:
    past = str(Month.of(timezone.localdate()) - 1)
    return PeriodForm(request.GET if "first" in request.GET else {"first": past, "last": past})


def _totals(first: date, last: date) -> list[dict[str, Any]]:
    return [
        row | {"label": Purpose(row["purpose"]).label, "is_mapped": row["account"] != row["purpose"]}
        for row in reports.account_totals(first, last)
    ]


@staff_page(
    "journal/",
    name="journal",
    permission="accounting.view_journalentry",
    title=_("Journal and VAT"),
    menu=MenuEntry(Section.ACCOUNTING, "menu_book", 10),
)
def journal(request: HttpRequest) -> HttpResponse:
    form = _period_form(request)
    if not form.is_valid():
        return render_page(request, "accounting/journal.html", form=form)
    first, last = form.days()
    post_waiting()
    totals = _totals(first, last)
    names = {charge.code: str(charge) for charge in Charge.objects.filter(is_levy=True)}
    return render_page(
        request,
        "accounting/journal.html",
        form=form,
        query=urlencode({"first": Month.of(first), "last": Month.of(last)}),
        is_locked=last < first_open_day(),
        totals=totals,
        debit=sum(row["debit"] for row in totals),
        credit=sum(row["credit"] for row in totals),
        vat=reports.vat_by_rate(first, last),
        levies=[row | {"name": names.get(row["charge"], row["charge"])} for row in reports.levies(first, last)],
        reconciliation=reports.reconcile(last),
        exports=EXPORTS,
    )


@staff_page("journal/<slug:name>.<slug:file_type>", name="journal_export", permission="accounting.view_journalentry")
def journal_export(request: HttpRequest, name: str, file_type: str) -> HttpResponse:
    form = _period_form(request)
    if name not in EXPORTS or file_type not in FILE_TYPES or not form.is_valid():
        raise Http404
    first, last = form.days()
    try:
        return export_response(name, file_type, first=first, last=last)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("staff:journal")


@staff_page(
    "period-locks/",
    name="period_locks",
    permission="accounting.view_periodlock",
    title=_("Lock a period"),
    menu=MenuEntry(Section.ACCOUNTING, "lock", 11),
)
def period_locks(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    past = Month.of(today) - 1
    finished = Run.objects.filter(kind=Run.Kind.MONTH, is_preview=False, finished_at__isnull=False, cancellation=None)
    last_billed = finished.aggregate(month=Max("month"))["month"]
    # A period cannot be unlocked, so the form never suggests a month whose bills are still to be issued.
    form = LockForm(request.POST or None, initial={"month": last_billed and min(last_billed, past.first_day)})
    if form.is_valid():
        require(request, "accounting.add_periodlock")
        try:
            month = Month.of(form.cleaned_data["month"])
            lock = lock_period(month=month, today=today, locked_by=request.user.get_username())
            messages.success(request, gettext("The journal is locked through %s.") % lock)
            return redirect("staff:period_locks")
        except Refused as refusal:
            form.add_error(None, str(refusal))
    post_waiting()
    return render_page(
        request,
        "accounting/locks.html",
        form=form,
        locks=PeriodLock.objects.defer("rules").order_by("-last_day")[:36],
        last_billed=last_billed,
        unmapped=sorted(
            {str(row["label"]) for row in _totals(first_open_day(), past.last_day) if not row["is_mapped"]}
        ),
    )


@staff_page("api-tokens/new/", name="api_token_new", permission="accounting.add_apitoken", title=_("New API token"))
def api_token_new(request: HttpRequest) -> HttpResponse:
    form = TokenForm(request.POST or None)
    secret = ""
    if form.is_valid():
        try:
            secret = create_token(**form.cleaned_data, created_by=request.user.get_username())
        except Refused as refusal:
            form.add_error("name", str(refusal))
    return render_page(request, "accounting/token.html", form=form, secret=secret)

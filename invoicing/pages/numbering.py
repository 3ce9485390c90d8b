"""Where the numbering goes on, and what day it is after the server's clock has jumped."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.models import ClockDecision, PendingRestore
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.issuing.issue import last_issue_date
from invoicing.issuing.numbering import confirm_none_went_out, continue_numbering, next_number
from invoicing.models import Document
from invoicing.models.documents import NumberSkip
from invoicing.runs.clock import confirm_date, months_run_ahead, stopped_clock


class NumberingForm(StaffForm):
    last_number = forms.CharField(
        label=_("last number that went out"),
        max_length=20,
        help_text=_("The year and the serial, as 2026-004711. If in doubt, give a higher one."),
    )


class DateForm(StaffForm):
    stated = forms.DateField(label=_("today's date"), help_text=_("Take it from a calendar, not from this server."))
    reason = forms.CharField(label=_("reason"), max_length=200)


@staff_page(
    "numbering/",
    name="numbering",
    permission="invoicing.view_numberskip",
    title=_("Numbering"),
    menu=MenuEntry(Section.SETTINGS, "pin", 21),
)
def numbering(request: HttpRequest) -> HttpResponse:
    today, by = timezone.localdate(), request.user.get_username()
    none_went_out = request.POST.get("action") == "none"
    form = NumberingForm(request.POST if request.method == "POST" and not none_went_out else None)
    if request.method == "POST":
        require(request, "invoicing.add_numberskip")
    if none_went_out or form.is_valid():
        try:
            if none_went_out:
                confirm_none_went_out(today=today, by=by)
            else:
                continue_numbering(last_number=form.cleaned_data["last_number"], today=today, by=by)
        except Refused as refusal:
            if none_went_out:
                messages.error(request, str(refusal))
            else:
                form.add_error("last_number", str(refusal))
        else:
            messages.success(request, gettext("The next document is %s.") % next_number(today=today))
            return redirect("staff:numbering")
    return render_page(
        request,
        "invoicing/numbering.html",
        form=form,
        restore=PendingRestore.objects.first(),
        last=Document.objects.order_by("pk").last(),
        next_number=next_number(today=today),
        skips=NumberSkip.objects.all()[:50],
    )


@staff_page("clock/", name="clock", permission="invoicing.view_run", title=_("The server's date"))
def clock(request: HttpRequest) -> HttpResponse:
    today, form = timezone.localdate(), DateForm(request.POST or None)
    if request.method == "POST":
        require(request, "heatbilling.add_clockdecision")
    if form.is_valid():
        try:
            confirm_date(**form.cleaned_data, today=today, by=request.user.get_username())
        except Refused as refusal:
            form.add_error(refusal.field or None, str(refusal))
        else:
            messages.success(request, gettext("The date is confirmed, and billing can go on."))
            return redirect("staff:clock")
    last = last_issue_date()
    return render_page(
        request,
        "invoicing/clock.html",
        form=form,
        today=today,
        stopped=stopped_clock(),
        last_ahead=last if last and last > today else None,
        months=months_run_ahead(today),
        decisions=ClockDecision.objects.all()[:20],
    )

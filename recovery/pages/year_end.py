"""Confirmations of open items, and the bad-debt allowance."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.staff.forms import NumberField, StaffForm
from heatbilling.staff.pages import require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables.writing import OutputSheet, spreadsheet_response
from invoicing.documents.letters import letter_pdf
from invoicing.models import Letter
from invoicing.pages.accounts.forms import amount_field, past_day_field
from invoicing.pages.accounts.responses import pdf_response, refusals_on
from recovery.allowances import AGES, book_allowance
from recovery.confirmations import CONFIRMATION, current_confirmations, record_reply, send_confirmations
from recovery.models import Allowance, Confirmation, ConfirmationReply
from recovery.pages.shared import PER_PAGE, customer_form, render

VIEW, ADD = "recovery.view_confirmation", "recovery.add_confirmation"


def last_year_end() -> date:
    return date(timezone.localdate().year - 1, 12, 31)


class SendingForm(StaffForm):
    as_at = forms.DateField(label=_("As at"), initial=last_year_end)
    customer_ids = forms.CharField(
        label=_("Customer numbers"),
        required=False,
        widget=forms.Textarea,
        help_text=_("One a line. Leave empty for all who had open items on that day."),
    )
    businesses_only = forms.BooleanField(label=_("Only companies and public bodies"), required=False)

    def clean_customer_ids(self) -> list[int] | None:
        codes = {line.strip() for line in self.cleaned_data["customer_ids"].splitlines()} - {""}
        found = dict(Customer.objects.filter(code__in=codes).values_list("code", "pk"))
        if unknown := sorted(codes - found.keys()):
            raise ValidationError(gettext("No customer has the number %s.") % ", ".join(unknown[:10]))
        return list(found.values()) or None


class FilterForm(StaffForm):
    customer = forms.CharField(label=_("customer number"), max_length=40, required=False)
    on = forms.DateField(label=_("As at"), required=False)
    reply = forms.ChoiceField(
        label=_("reply"),
        choices=[("", "–"), ("none", _("no reply yet")), *ConfirmationReply.Answer.choices],
        required=False,
    )


class ReplyForm(StaffForm):
    answer = forms.ChoiceField(label=_("reply"), choices=ConfirmationReply.Answer.choices)
    on = past_day_field()
    their_balance = amount_field(label=_("balance in the customer's books"), min_value=None, required=False)
    note = forms.CharField(label=_("note"), max_length=300, required=False)


class AllowanceForm(StaffForm):
    on = forms.DateField(label=_("As at"), initial=last_year_end)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for age, heading in AGES.items():
            self.fields[age] = NumberField(label=f"{heading} (%)", min_value=0, max_value=100, decimal_places=2)


@staff_page(
    "recovery/confirmations/",
    name="confirmations",
    permission=VIEW,
    title=_("Confirmations of open items"),
    menu=MenuEntry(Section.ACCOUNTING, "fact_check", 43),
)
def confirmations(request: HttpRequest) -> HttpResponseBase:
    form, choice = SendingForm(request.POST or None), FilterForm(request.GET, auto_id="filter_%s")
    if request.method == "POST":
        require(request, ADD)
    if form.is_valid():
        with refusals_on(form):
            made = send_confirmations(on=timezone.localdate(), by=request.user.get_username(), **form.cleaned_data)
            messages.success(request, gettext("Letters that now wait to be sent: %s.") % len(made))
            return redirect("staff:confirmations")
    rows = current_confirmations().select_related("customer", "reply").defer("items")
    if choice.is_valid():
        lookups = {"customer": "customer__code", "on": "as_at", "reply": "reply__answer"}
        asked = {
            lookups[name]: None if value == "none" else value for name, value in choice.cleaned_data.items() if value
        }
        rows = rows.filter(**asked)
    if request.GET.get("format") == "xlsx":
        return spreadsheet_response("confirmations.xlsx", _sheet(rows))
    page = Paginator(rows, PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "confirmations", form=form, choice=choice, page=page)


def _sheet(rows: Any) -> OutputSheet:
    headings = [_("As at"), _("customer number"), _("name"), _("Balance"), _("reply"), _("date")]
    headings += [_("balance in the customer's books"), _("note")]

    def cells(each: Confirmation) -> list[Any]:
        reply = getattr(each, "reply", None)
        answer = [str(reply), reply.date, reply.their_balance, reply.note] if reply else [None] * 4
        return [each.as_at, each.customer.code, each.customer.name, each.balance, *answer]

    return OutputSheet("IOP", [capfirst(heading) for heading in headings], map(cells, rows.iterator(2000)))


@staff_page("recovery/confirmations/<int:pk>.pdf", name="confirmation", permission=VIEW)
def confirmation_pdf(_request: HttpRequest, pk: int) -> HttpResponseBase:
    letter = get_object_or_404(Letter, kind=CONFIRMATION.name, subject_id=pk)
    return pdf_response(letter_pdf(letter), letter.number)


@staff_page(
    "recovery/confirmations/<int:pk>/reply/", name="confirmation_reply", permission=ADD, title=_("Record the reply")
)
def reply(request: HttpRequest, pk: int) -> HttpResponseBase:
    confirmation = get_object_or_404(Confirmation, pk=pk)

    def act(**values: Any) -> str:
        record_reply(confirmation=confirmation, **values)
        return reverse("staff:confirmations")

    earlier = ConfirmationReply.objects.filter(confirmation=confirmation)
    form = ReplyForm(
        request.POST or None, initial=earlier.values("answer", "their_balance", "note", on=F("date")).first()
    )
    advice = _("A reply books nothing. A signed one starts the limitation of its debts again.")
    return customer_form(request, form, customer=confirmation.customer, act=act, advice=advice, button=_("Save"))


@staff_page(
    "recovery/allowance/",
    name="allowance",
    permission="recovery.view_allowance",
    title=_("Bad-debt allowance"),
    menu=MenuEntry(Section.ACCOUNTING, "trending_down", 44),
)
def allowance(request: HttpRequest) -> HttpResponseBase:
    booked = list(Allowance.objects.all()[:PER_PAGE])
    last = {age: Decimal(band[1]) for age, band in zip(AGES, booked[0].bands, strict=True)} if booked else {}
    form = AllowanceForm(request.POST or None, initial=last)
    if request.method == "POST":
        require(request, "recovery.add_allowance")
    if form.is_valid():
        with refusals_on(form):
            book_allowance(on=form.cleaned_data["on"], percents=form.cleaned_data, by=request.user.get_username())
            return redirect("staff:allowance")
    return render(request, "allowance", form=form, booked=booked, headings=AGES.values())

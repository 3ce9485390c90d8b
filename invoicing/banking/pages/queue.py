"""The payments that wait for staff, and one bank line's page."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.staff.forms import NumberField, StaffForm, lookup_field
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.banking import deciding
from invoicing.banking.models import BankLine
from invoicing.banking.payers import standing_payments
from invoicing.banking.returns import possible_originals
from invoicing.banking.suggestions import suggest
from invoicing.issuing.cash import find_payer
from invoicing.receivables.models import Entry, Mandate
from invoicing.receivables.references import resolve_references

LINES_A_PAGE = 20
REVERSE = "receivables.reverse_entry"


class AssignForm(StaffForm):
    customer = lookup_field(Mandate, "customer", required=False)
    bill = forms.CharField(
        label=_("Bill's number"), required=False, help_text=_("Leave empty to settle the earliest due first.")
    )
    amount = NumberField(label=_("Amount"), max_digits=12, decimal_places=2, help_text=_("Enter less to split it."))

    def clean_bill(self) -> str:
        """It may also be a prepayment demand's number, or the reference of an opening debt."""
        text = self.cleaned_data["bill"]
        if text and not resolve_references([text])[text]:
            raise forms.ValidationError(gettext("No document has this number."))
        return text

    def clean(self) -> None:
        if not (self.errors or self.cleaned_data["customer"] or self.cleaned_data["bill"]):
            raise forms.ValidationError(gettext("Name a customer or a bill."))


class SetAsideForm(StaffForm):
    note = forms.CharField(label=_("Why it is not booked"), max_length=300)


@staff_page(
    "bank/queue/",
    name="bank_queue",
    permission="banking.view_bankline",
    title=_("Payments to match"),
    menu=MenuEntry(Section.MONEY, "rule", 11),
)
def queue(request: HttpRequest) -> HttpResponse:
    waiting = BankLine.objects.filter(status=BankLine.Status.WAITING).order_by("date", "pk")
    page = Paginator(waiting, LINES_A_PAGE).get_page(request.GET.get("page"))
    suggestions = suggest([line for line in page if line.amount > 0 and not line.is_lump_sum])
    rows = [(line, suggestions.get(line.pk, [])[:3]) for line in page]
    return render_page(request, "banking/queue.html", page=page, rows=rows)


@staff_page("bank/lines/<int:pk>/", name="bank_line", permission="banking.view_bankline", title=_("Bank line"))
def bank_line(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(BankLine.objects.select_related("statement"), pk=pk)
    action = request.POST.get("action")
    left = deciding.unassigned(line)
    form = AssignForm(request.POST if action == "assign" else None, initial={"amount": left})
    aside_form = SetAsideForm(request.POST if action == "set_aside" else None)
    if action:
        require(request, "banking.change_bankline")
        try:
            if _decide(request, line, action, form, aside_form):
                line.refresh_from_db()
                messages.success(request, f"{line}: {line.get_status_display()}")
                still_waits = line.status == BankLine.Status.WAITING
                return redirect("staff:bank_line", pk) if still_waits else redirect("staff:bank_queue")
        except Refused as refusal:
            messages.error(request, str(refusal))
    waits = line.status == BankLine.Status.WAITING
    may_reverse = request.user.has_perm(REVERSE)
    may_take_back = waits and line.amount < 0 and (may_reverse or deciding.looks_like_a_return(line))
    return render_page(
        request,
        "banking/line.html",
        line=line,
        left=left,
        form=form,
        aside_form=aside_form,
        can_reopen=deciding.can_reopen(line) and (may_reverse or not deciding.reopening_reverses(line)),
        bookings=line.bookings.select_related("entry__customer", "entry__reversal").order_by("pk"),
        suggestions=suggest([line])[line.pk] if waits and line.amount > 0 else [],
        originals=possible_originals(line)[:10] if may_take_back else [],
    )


def _chosen(request: HttpRequest, rows: Any) -> Any:
    choice = request.POST.get("choice", "")
    return get_object_or_404(rows, pk=int(choice) if choice.isdecimal() and len(choice) < 19 else 0)


def _decide(request: HttpRequest, line: BankLine, action: str, form: AssignForm, aside_form: SetAsideForm) -> bool:
    who = request.user.get_username()
    if action == "accept":
        debt = _chosen(request, Entry.objects.all())
        deciding.assign(line, customer=debt.customer, debt=debt, decided_by=who)
    elif action == "take_back":
        if not deciding.looks_like_a_return(line):
            require(request, REVERSE)
        deciding.assign_return(line, original=_chosen(request, standing_payments()), decided_by=who)
    elif action == "reopen":
        if deciding.reopening_reverses(line):
            require(request, REVERSE)
        deciding.reopen(line, decided_by=who)
    elif form.is_valid():
        bill, amount = form.cleaned_data["bill"], form.cleaned_data["amount"]
        payer = find_payer(customer=form.cleaned_data["customer"], reference=bill)
        deciding.assign(line, customer=payer.customer, reference=bill, amount=amount, decided_by=who)
    elif aside_form.is_valid():
        deciding.set_aside(line, note=aside_form.cleaned_data["note"], decided_by=who)
    else:
        return False
    return True

"""One customer's recovery: pauses, notices, cases, and what a court knows them by."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import require, staff_page
from invoicing.documents.letters import letter_pdf
from invoicing.models import Letter
from invoicing.pages.accounts.responses import pdf_response, refusals_on
from invoicing.receivables.overdue import overdue_amount
from recovery import identities
from recovery.cases import open_insolvency
from recovery.models import Confirmation, DisconnectionNotice, Identity, Protection
from recovery.notices import NOTICE, issue_notices
from recovery.pages.shared import customer_form, ids_in, refresh, render
from recovery.safeguards import end_protection, protect, protections_on
from recovery.work_list import tasks_in_order


class ProtectionForm(StaffForm):
    kind = forms.ChoiceField(label=_("kind"), choices=Protection.Kind.choices)
    reason = Protection._meta.get_field("reason").formfield()
    last_day = forms.DateField(label=_("last day"), required=False, help_text=_("A pause needs a last day."))


class IdentityForm(StaffForm):
    birth_date = forms.DateField(label=_("date of birth"), required=False)
    personal_number = forms.CharField(
        label=_("personal number (EMŠO, JMBG)"),
        max_length=20,
        required=False,
        widget=forms.TextInput({"autocomplete": "off"}),
    )


class InsolvencyForm(StaffForm):
    opened_on = forms.DateField(label=_("opened on"), help_text=_("The day on which the court opened the proceedings."))
    is_settlement = forms.BooleanField(label=_("It is a compulsory settlement"), required=False)
    court = forms.CharField(label=_("court"), max_length=200, required=False)
    court_number = forms.CharField(label=_("court's case number"), max_length=60, required=False)


@staff_page("recovery/debtor/<int:pk>/", name="debtor", permission="recovery.view_protection", title=_("Debt recovery"))
def debtor(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, today = get_object_or_404(Customer, pk=pk), timezone.localdate()
    if request.method == "POST":
        by = request.user.get_username()
        with refusals_on(request):
            if "end" in request.POST:
                require(request, "recovery.change_protection")
                protection = get_object_or_404(
                    Protection, customer=customer, pk__in=ids_in([request.POST.get("end", "")])
                )
                end_protection(protection=protection, on=today, by=by)
            else:
                require(request, "recovery.add_disconnectionnotice")
                issue_notices(customer_ids=[pk], on=today, by=by)
        return redirect("staff:debtor", pk)
    refresh(pk)
    family = [customer, *customer.duplicates.all()]
    return render(
        request,
        "debtor",
        customer=customer,
        overdue=overdue_amount(customer, on=today),
        tasks=tasks_in_order().filter(customer=customer),
        protections=Protection.objects.filter(customer=customer),
        running=protections_on(today).filter(customer=customer),
        notices=DisconnectionNotice.objects.filter(customer__in=family),
        cases=customer.recovery_cases.all(),
        confirmations=Confirmation.objects.filter(customer__in=family).select_related("reply"),
    )


@staff_page(
    "recovery/debtor/<int:pk>/protect/",
    name="protect",
    permission="recovery.add_protection",
    title=_("Pause or protect"),
)
def protecting(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer = get_object_or_404(Customer, pk=pk)

    def act(**values: Any) -> str:
        protect(customer=customer, on=timezone.localdate(), **values)
        return reverse("staff:debtor", args=[pk])

    advice = _(
        "A pause stops reminders, notices and new enforcement, while interest and limitation run on. "
        "A vulnerable customer is reminded without costs, and is not disconnected for debt."
    )
    form = ProtectionForm(request.POST or None)
    return customer_form(request, form, customer=customer, act=act, advice=advice, button=_("Save"))


@staff_page(
    "recovery/debtor/<int:pk>/identity/",
    name="identity",
    permission=identities.PERMISSION,
    title=_("Date of birth and personal number"),
)
def identity(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer = get_object_or_404(Customer, pk=pk)

    def act(**values: Any) -> str:
        identities.record_identity(customer=customer, today=timezone.localdate(), **values)
        return reverse("staff:debtor", args=[pk])

    stored = Identity.objects.filter(customer=customer).values("birth_date", "personal_number").first()
    advice = _("A court needs one of these, or the tax number. Empty both fields once no case needs them.")
    form = IdentityForm(request.POST or None, initial=dict(stored or {}))
    return customer_form(request, form, customer=customer, act=act, advice=advice, button=_("Save"))


@staff_page(
    "recovery/debtor/<int:pk>/insolvency/",
    name="insolvency",
    permission="recovery.add_recoverycase",
    title=_("Record an insolvency"),
)
def insolvency(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer = get_object_or_404(Customer, pk=pk)

    def act(**values: Any) -> str:
        case = open_insolvency(customer=customer, today=timezone.localdate(), **values)
        return reverse("staff:court_case", args=[case.pk])

    advice = _("The claim is all that was owed at the end of the opening day, with interest to that day.")
    form = InsolvencyForm(request.POST or None)
    return customer_form(request, form, customer=customer, act=act, advice=advice, button=_("Save"))


@staff_page(
    "recovery/notices/<int:pk>.pdf", name="disconnection_notice", permission="recovery.view_disconnectionnotice"
)
def notice(_request: HttpRequest, pk: int) -> HttpResponseBase:
    letter = get_object_or_404(Letter, kind=NOTICE.name, subject_id=pk)
    return pdf_response(letter_pdf(letter), letter.number)

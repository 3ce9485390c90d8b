from datetime import date
from functools import partial

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from connections import applications, fees
from connections.closing import close_case
from connections.models import Application
from connections.pages.cases import Step, case_page, form_page
from connections.pages.forms import CaseForm, ReasonForm, past_day, quantity
from customers.models import Contract
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.staff.admin import and_back, link
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import staff_page
from tariffs.models import ServiceCode

Status = Application.Status


class ApplicationForm(CaseForm, forms.ModelForm[Application]):
    customer = lookup_field(Application, "customer")
    requested_on = past_day(_("requested on"))
    settled_by_fees = ("customer", "kind", "tariff", "group", "requested_on", *Application.CONSENTS)
    headings = {
        "street": _("Address"),
        Application.CONSENTS[0]: _("Consents asked for"),
        "kw": _("For the connection fee"),
        "is_shared_building": _("The building"),
    }

    class Meta:
        model = Application
        fields = [
            *("customer", "kind", "requested_on", "tariff", "group", "street", "postcode", "city"),
            *Application.CONSENTS,
            *("kw", "power_basis", "history", "disconnected_on"),
            *("is_shared_building", "building_area_m2", "connected_area_m2", "note"),
        ]


class HoursForm(StaffForm):
    hours = quantity(_("Hours"), required=True)


class PlaceForm(StaffForm):
    premises = lookup_field(Contract, "premises", help_text=_("Add a new house or building first."))
    day = past_day(_("connected on"))


class ConnectForm(PlaceForm):
    billing = forms.ChoiceField(label=_("billing"), choices=Contract.Billing.choices[:2])


class IncreaseForm(PlaceForm):
    installed_kw = quantity(_("New installed power of the premises (kW)"))
    connected_kw = quantity(_("New connected power of the delivery point (kW)"))


@staff_page(
    "application/new/", name="application_new", permission="connections.add_application", title=_("New application")
)
def new_application(request: HttpRequest) -> HttpResponse:
    form = ApplicationForm(request.POST or None, initial={"customer": request.GET.get("customer")})
    if request.user.has_perm("customers.add_customer"):
        adding = and_back(reverse("admin:customers_customer_add"), request)
        form.fields["customer"].help_text = link(adding, _("Add a new applicant as a customer first."))
    return form_page(request, form, page="application")


@staff_page("application/<int:pk>/change/", name="application_change", permission="connections.change_application")
@transaction.atomic
def change_application(request: HttpRequest, pk: int) -> HttpResponse:
    application = lock_record(get_object_or_404(Application, pk=pk))
    if not _may_change(application):
        return redirect("staff:application", pk)
    form = ApplicationForm(request.POST or None, instance=application)
    return form_page(request, form, page="application", title=_("Change the details"))


@staff_page("application/<int:pk>/", name="application", permission="connections.view_application")
def application_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    application = get_object_or_404(Application.objects.select_related("customer", "tariff", "contract"), pk=pk)
    notices, links = [], []
    if application.may_become(Status.CLOSED):
        try:
            applications.check_connected_share(application)
        except Refused as error:
            notices.append(str(error))
    if application.may_become(Status.FEE_BILLED) and (exemption := applications.exemption_of(application)):
        notices.append(gettext("No connection fee is due. %s") % exemption)
    if _may_change(application) and request.user.has_perm("connections.change_application"):
        links.append((_("Change the details"), reverse("staff:application_change", args=[pk])))
    return case_page(request, application, _steps(application, timezone.localdate()), notices=notices, links=links)


def _may_change(application: Application) -> bool:
    if application.status == Status.FEE_BILLED:
        return fees.was_cancelled(application, ServiceCode.CONNECTION)
    return application.status in (Status.REQUESTED, Status.CONSENT_BILLED, Status.CONSENTED)


def _steps(application: Application, today: date) -> list[Step]:
    may_become, is_new = application.may_become, application.kind == Application.Kind.NEW

    def may_bill(status: str, charge: str) -> bool:
        return may_become(status) and (application.status != status or fees.was_cancelled(application, charge))

    return [
        Step(
            "bill_consents",
            _("Bill the consents"),
            partial(applications.bill_consents, today=today),
            may_bill(Status.CONSENT_BILLED, ServiceCode.CONSENT),
            issues_documents=True,
            preview=partial(applications.consent_items, application, today),
        ),
        Step(
            "consent",
            _("Give the consents"),
            partial(applications.give_consents, today=today),
            may_become(Status.CONSENTED),
        ),
        Step(
            "bill_fee",
            _("Record the exemption") if applications.exemption_of(application) else _("Bill the connection fee"),
            partial(applications.bill_connection_fee, today=today),
            may_bill(Status.FEE_BILLED, ServiceCode.CONNECTION),
            issues_documents=True,
            preview=partial(applications.connection_items, application, today),
        ),
        Step(
            "clear",
            _("Give the consent for use"),
            partial(applications.give_consent_for_use, today=today),
            may_become(Status.CLEARED),
        ),
        Step(
            "connect",
            _("Record the connection"),
            applications.connect if is_new else applications.increase_power,
            may_become(Status.CONNECTED),
            ConnectForm if is_new else IncreaseForm,
        ),
        Step(
            "supervision",
            _("Bill supervision"),
            partial(applications.bill_supervision, today=today),
            application.status in applications.SUPERVISED,
            HoursForm,
            issues_documents=True,
            is_usual=False,
        ),
        Step(
            "close",
            _("Close it as refused or withdrawn"),
            partial(close_case, status=Status.CLOSED),
            may_become(Status.CLOSED),
            ReasonForm,
            is_usual=False,
        ),
    ]

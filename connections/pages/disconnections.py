from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from connections import disconnecting, fees
from connections.closing import close_case
from connections.models import Disconnection, PowerBasis
from connections.pages.cases import Step, case_page, form_page
from connections.pages.forms import CostsForm, ReasonForm, past_day, quantity
from connections.readings import meters_at, reading_taken
from customers.history import stands_alone
from customers.models import Premises
from heatbilling.printing.pdf import render_pdf
from heatbilling.staff.forms import NumberField, StaffForm, lookup_field
from heatbilling.staff.pages import staff_page
from invoicing.documents.one_off import language_of
from tariffs.models import ServiceCode

Status = Disconnection.Status
CASES = Disconnection.objects.select_related("customer", "contract__customer", "contract__premises__point__tariff")


class OrderForm(StaffForm, forms.ModelForm[Disconnection]):
    contract = lookup_field(Disconnection, "contract")

    class Meta:
        model = Disconnection
        fields = ["contract", "ground", "provision", "planned_on", "note"]


class ReadingsForm(StaffForm):
    """Asks for the premises' meters, and cleans them to `readings`. A flat can do without the building's."""

    unread = forms.BooleanField(label=_("There is no reading: estimate it"), required=False)

    def __init__(self, *args: Any, premises: Premises, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        today = timezone.localdate()
        is_house = stands_alone(premises, today)
        self.meters = {f"meter_{meter.pk}": meter for meter in meters_at(premises, on=today)}
        self.needed = [name for name, meter in self.meters.items() if is_house or meter.premises_id]
        for name, meter in self.meters.items():
            self.fields[name] = NumberField(
                label=f"{gettext('reading')}: {meter} ({meter.get_unit_display()})",
                help_text="" if name in self.needed else _("The building's meter, if it was read."),
                required=False,
                min_value=0,
                max_digits=18,
                decimal_places=6,
            )
        if not self.needed:
            self.drop("unread")
        self.order_fields(["day", *self.meters, "unread", "signatures"])

    def clean(self) -> None:
        values = self.cleaned_data
        for name in [] if values.pop("unread", False) else self.needed:
            if name not in self.errors and values[name] is None:
                self.add_error(name, gettext("Enter the reading, or say that there is none."))
        typed = {meter: values.pop(name, None) for name, meter in self.meters.items()}
        values["readings"] = {meter: value for meter, value in typed.items() if value is not None}


class DisconnectForm(ReadingsForm, CostsForm):
    day = past_day(_("disconnected on"))
    signatures = forms.ChoiceField(label=_("signatures on the record"), choices=Disconnection.Signatures.choices)


class RequestForm(CostsForm):
    day = past_day(_("written request received on"))
    reference = forms.CharField(label=_("where the request is filed"), max_length=100)


class CostsAndFeeForm(CostsForm):
    kw = quantity(_("power (kW)"))
    power_basis = forms.ChoiceField(label=_("power of"), choices=PowerBasis.choices)


class LapsedRequestForm(CostsAndFeeForm, RequestForm):
    pass


class ReconnectForm(ReadingsForm):
    day = past_day(_("reconnected on"))


@staff_page(
    "disconnection/new/",
    name="disconnection_new",
    permission="connections.add_disconnection",
    title=_("Order a disconnection"),
)
def new_disconnection(request: HttpRequest) -> HttpResponse:
    form = OrderForm(request.POST or None, initial={name: request.GET.get(name) for name in ("contract", "ground")})
    return form_page(request, form, page="disconnection", save=disconnecting.order_disconnection)


@staff_page("disconnection/<int:pk>/", name="disconnection", permission="connections.view_disconnection")
def disconnection_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    case, today = get_object_or_404(CASES, pk=pk), timezone.localdate()
    notices = list(filter(None, [disconnecting.season_warning(case, today=today)]))
    lapsed = case.may_become(Status.REQUESTED) and disconnecting.fee_is_due_again(case, today)
    if lapsed:
        notices.append(gettext("Service has been off for so long that the connection fee is due again."))
    links = [(_("Print the record"), reverse("staff:disconnection_record", args=[pk]))]
    return case_page(request, case, _steps(case, today, lapsed=lapsed), notices=notices, links=links)


@staff_page("disconnection/<int:pk>/record/", name="disconnection_record", permission="connections.view_disconnection")
def record(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(CASES, pk=pk)
    premises, customer = case.contract.premises, case.contract.customer
    day = case.disconnected_on
    on = day or timezone.localdate()
    context = {
        "case": case,
        "recipient": customer,
        "premises": premises,
        "point": premises.point_on(on),
        "meters": [(meter, reading_taken(meter, day=day) if day else None) for meter in meters_at(premises, on=on)],
    }
    pdf = render_pdf("connections/record.html", context, language=language_of(customer))
    headers = {"Content-Disposition": f'inline; filename="disconnection-{pk}.pdf"'}
    return HttpResponse(pdf, content_type="application/pdf", headers=headers)


def _steps(case: Disconnection, today: date, *, lapsed: bool) -> list[Step]:
    return [
        Step(
            "disconnect",
            _("Record the disconnection and bill its costs"),
            partial(disconnecting.disconnect, today=today),
            case.may_become(Status.DISCONNECTED),
            partial(DisconnectForm, premises=case.contract.premises),
            issues_documents=True,
        ),
        Step(
            "request",
            _("Record the request to reconnect and bill its costs"),
            partial(disconnecting.request_reconnection, today=today),
            case.may_become(Status.REQUESTED),
            LapsedRequestForm if lapsed else RequestForm,
            issues_documents=True,
        ),
        Step(
            "reconnect",
            _("Record the reconnection"),
            partial(disconnecting.reconnect, today=today),
            case.may_become(Status.RECONNECTED),
            partial(ReconnectForm, premises=case.contract.premises),
        ),
        Step(
            "costs",
            _("Bill further costs"),
            partial(disconnecting.bill_costs, today=today),
            case.status in (Status.DISCONNECTED, Status.REQUESTED),
            CostsAndFeeForm if fees.was_cancelled(case, ServiceCode.CONNECTION) else CostsForm,
            issues_documents=True,
            is_usual=False,
        ),
        Step(
            "close",
            _("Call it off"),
            partial(close_case, status=Status.CALLED_OFF),
            case.may_become(Status.CALLED_OFF),
            ReasonForm,
            is_usual=False,
        ),
    ]

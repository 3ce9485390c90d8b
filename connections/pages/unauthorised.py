from functools import partial

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from connections import fees
from connections.closing import close_case
from connections.models import UnauthorisedConnection
from connections.pages.cases import Step, case_page, form_page
from connections.pages.forms import CaseForm, CostsForm, ReasonForm, past_day
from connections.unauthorised import CHARGE, bill_unauthorised, year_items
from heatbilling.core.locks import lock_record
from heatbilling.staff.forms import lookup_field
from heatbilling.staff.pages import staff_page

Status = UnauthorisedConnection.Status
CHANGE = "connections.change_unauthorisedconnection"


class FoundForm(CaseForm, forms.ModelForm[UnauthorisedConnection]):
    customer = lookup_field(UnauthorisedConnection, "customer")
    point = lookup_field(
        UnauthorisedConnection, "point", required=False, help_text=_("To use its meters' last twelve months.")
    )
    found_on = past_day(_("found on"))

    class Meta:
        model = UnauthorisedConnection
        fields = [
            *("customer", "found_on", "tariff", "group", "street", "postcode", "city"),
            *UnauthorisedConnection.YEAR_SOURCES,
            "note",
        ]


@staff_page(
    "unauthorised/new/",
    name="unauthorised_new",
    permission="connections.add_unauthorisedconnection",
    title=_("Record an unauthorised connection"),
)
def new_case(request: HttpRequest) -> HttpResponse:
    return form_page(request, FoundForm(request.POST or None), page="unauthorised")


@staff_page(
    "unauthorised/<int:pk>/change/", name="unauthorised_change", permission=CHANGE, title=_("Change the details")
)
@transaction.atomic
def change_case(request: HttpRequest, pk: int) -> HttpResponse:
    case = lock_record(get_object_or_404(UnauthorisedConnection, pk=pk))
    if not _awaits_bill(case):
        return redirect("staff:unauthorised", pk)
    return form_page(request, FoundForm(request.POST or None, instance=case), page="unauthorised")


@staff_page("unauthorised/<int:pk>/", name="unauthorised", permission="connections.view_unauthorisedconnection")
def unauthorised_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    case = get_object_or_404(UnauthorisedConnection.objects.select_related("customer", "tariff", "point"), pk=pk)
    awaits_bill = _awaits_bill(case)
    steps = [
        Step(
            "bill",
            _("Bill it with its costs, due at once"),
            partial(bill_unauthorised, today=timezone.localdate()),
            awaits_bill,
            CostsForm,
            issues_documents=True,
            preview=partial(year_items, case),
        ),
        Step(
            "close",
            _("Drop it"),
            partial(close_case, status=Status.DROPPED),
            case.may_become(Status.DROPPED),
            ReasonForm,
            is_usual=False,
        ),
    ]
    change = (_("Change the details"), reverse("staff:unauthorised_change", args=[pk]))
    return case_page(request, case, steps, links=[change] if awaits_bill and request.user.has_perm(CHANGE) else [])


def _awaits_bill(case: UnauthorisedConnection) -> bool:
    return case.may_become(Status.BILLED) and not fees.stands_billed(case, CHARGE)

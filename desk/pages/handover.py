"""Handover readings that changed after the first bill, each with the credit or charge that evens it out."""

from decimal import Decimal

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer
from desk.pages.asking import page_asked, record_named, refusal_as_message
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.models import Distributor
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.runs.handover import open_handover_changes, settle_handover


@staff_page(
    "handover/",
    name="handover",
    permission="invoicing.view_document",
    title=_("Handover readings"),
    menu=MenuEntry(Section.SETTINGS, "swap_horiz", 94),
)
def handover(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        require(request, "invoicing.issue_document")
        with refusal_as_message(request):
            _settle(request)
        return redirect("staff:handover")
    rows = page_asked(request, open_handover_changes())
    payers = Customer.objects.in_bulk([change.payer_id for change in rows])
    return render_page(
        request,
        "desk/handover.html",
        rows=rows,
        changes=[(change, payers[change.payer_id]) for change in rows],
        currency=Distributor.get().currency if payers else "",
    )


def _settle(request: HttpRequest) -> None:
    contract = record_named(request.POST.get("contract", ""), Contract.objects.select_related("premises"))
    try:
        net: Decimal = forms.DecimalField().clean(request.POST.get("net"))
    except forms.ValidationError as error:
        raise Refused(" ".join(error.messages), code="invalid_amount", field="net") from error
    issue, by = request.POST.get("action") == "issue", request.user.get_username()
    document = settle_handover(contract=contract, net=net, issue=issue, today=timezone.localdate(), by=by)
    if document:
        messages.success(request, gettext("Document %s is issued.") % document.number)
    else:
        text = gettext("Nothing will be credited or charged to contract %s for this change. This cannot be undone.")
        doubt(text % contract.code, code="handover_left")

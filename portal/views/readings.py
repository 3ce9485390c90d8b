from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.forms.customers import ReadingForm
from portal.readings import OddReading, own_readings, readable_meters, send_reading, shares_its_point
from portal.views.base import limit, page_of, posted, refusal_shown_in, show, signed_in
from portal.views.contracts import choose_contract
from portal.visitors import Visitor


@signed_in("readings")
def readings(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    return choose_contract(request, visitor, "portal:contract_readings", _("Send a reading"))


@signed_in("readings")
def contract_readings(request: HttpRequest, visitor: Visitor, contract_id: int) -> HttpResponse:
    contract = get_object_or_404(visitor.contracts, pk=contract_id)
    today = timezone.localdate()
    meters = readable_meters(contract, today=today)
    form = ReadingForm(posted(request), meters=meters, initial={"day": min(today, contract.end or today)})
    doubt = ""
    if form.is_valid():
        with refusal_shown_in(form):
            limit(request, "portal_reading", f"{contract.pk} {form.cleaned_data['meter'].pk}")
            confirmed = request.POST.get("confirmed") == form.entry
            try:
                reading = send_reading(contract=contract, **form.cleaned_data, confirmed=confirmed, today=today)
            except OddReading as odd:
                doubt = str(odd)
            else:
                if reading.decision:
                    messages.warning(request, _("Thank you. We will check this reading before we use it."))
                else:
                    messages.success(request, _("Thank you. Your reading has been accepted."))
                return redirect("portal:contract_readings", contract.pk)
    return show(
        request,
        "readings",
        _("Send a reading"),
        contract=contract,
        form=form if meters else None,
        doubt=doubt,
        is_shared=shares_its_point(contract),
        page=page_of(request, own_readings(contract), 12),
    )

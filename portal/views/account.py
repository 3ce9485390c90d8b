import json

from django.contrib import messages
from django.core.serializers.json import DjangoJSONEncoder
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from heatbilling.core.errors import Refused
from portal.changes import change_details
from portal.export import data_of
from portal.forms.customers import DetailsForm
from portal.views.base import download, limit, posted, refusal_shown_in, show, signed_in
from portal.visitors import Visitor


@signed_in("account")
def account(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    return show(request, "account", _("Your settings"), customers=visitor.customers)


@signed_in("account")
def details(request: HttpRequest, visitor: Visitor, customer_id: int) -> HttpResponse:
    customer = visitor.customer(customer_id)
    form = DetailsForm.of(customer, posted(request), usual_language=visitor.seller.default_language)
    if form.is_valid():
        with refusal_shown_in(form):
            change_details(
                customer_id=customer.pk,
                details=form.cleaned_data,
                by_email=form.cleaned_data["delivery"] == "email",
                login=getattr(request.user, "email", "") or request.user.get_username(),
                now=timezone.now(),
            )
            messages.success(request, _("Your details have been saved."))
            return redirect("portal:account")
    return show(request, "details", _("Contact details and delivery"), customer=customer, form=form)


@signed_in("account")
@require_POST
def my_data(request: HttpRequest, visitor: Visitor, customer_id: int) -> HttpResponse:
    customer = visitor.customer(customer_id)
    try:
        limit(request, "portal_export")
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("portal:account")
    content = json.dumps(data_of(customer), cls=DjangoJSONEncoder, ensure_ascii=False, indent=1)
    return download(content.encode(), "application/json", f"customer-{customer.code}.json")

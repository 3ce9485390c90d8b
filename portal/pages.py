"""Staff pages that let people into the portal."""

import logging

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, staff_page
from portal.access import appoint_manager
from portal.codes import issue_code
from portal.letters import mail_invitation, mail_reaches_people
from portal.models import Access, BuildingAccess
from portal.views.base import posted, refusal_shown_in

logger = logging.getLogger(__name__)


class CodeForm(StaffForm):
    customer = lookup_field(Access, "customer")


class ManagerForm(StaffForm):
    point = lookup_field(BuildingAccess, "point")
    email = forms.EmailField(label=_("The manager's e-mail address"), max_length=254)


@staff_page("portal/code/", name="portal_code", permission="portal.add_access", title=_("Activation code"))
def activation_code(request: HttpRequest) -> HttpResponse:
    form = CodeForm(posted(request), initial={"customer": _id_in(request, "customer")})
    issued = {}
    if form.is_valid():
        with refusal_shown_in(form):
            customer = form.cleaned_data["customer"]
            if customer.erased_on:
                raise Refused(gettext("This customer's personal data has been erased."), code="customer_erased")
            code, valid_until = issue_code(customer=customer, today=timezone.localdate())
            issued = {"customer": customer, "code": code, "valid_until": valid_until}
    address = settings.SITE_URL + reverse("portal:activate")
    return render_page(request, "portal/staff/code.html", form=form, issued=issued, address=address)


@staff_page(
    "portal/manager/", name="portal_manager", permission="portal.add_buildingaccess", title=_("New building manager")
)
def new_manager(request: HttpRequest) -> HttpResponse:
    form = ManagerForm(posted(request), initial={"point": _id_in(request, "point")})
    if form.is_valid():
        with refusal_shown_in(form):
            grant = appoint_manager(**form.cleaned_data)
            if _invite(grant):
                messages.success(request, gettext("The manager has access, and an e-mail on how to sign in."))
            else:
                messages.warning(request, gettext("The manager has access, but no e-mail could be sent to say so."))
            return redirect("admin:portal_buildingaccess_changelist")
    return render_page(request, "portal/staff/manager.html", form=form)


def _invite(grant: BuildingAccess) -> bool:
    try:
        mail_invitation(email=grant.user.email, address=grant.point.address)
    except OSError:
        logger.exception("A building manager's invitation could not be sent")
        return False
    return mail_reaches_people()


def _id_in(request: HttpRequest, name: str) -> str | None:
    text = request.GET.get(name, "")
    return text if text.isdecimal() and len(text) < 18 else None

"""Signing in and activating. No reply tells whether a number or an e-mail address is a customer's."""

import logging
from typing import Any

from allauth.account.views import LoginView
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_post_parameters
from kombu.exceptions import OperationalError

from heatbilling.core.errors import Refused
from portal import access, codes, letters
from portal.forms.entrance import CodeForm, ConfirmationForm, CustomerNumberForm, NewLoginForm, SignInForm
from portal.tasks import send_activation_code
from portal.views.base import limit, posted, refusal_shown_in, show

logger = logging.getLogger(__name__)

# The session's note of an activation under way, and how long it may take.
ACTIVATION = "portal_activation"
ACTIVATION_SECONDS = 3600
BACKEND = "allauth.account.auth_backends.AuthenticationBackend"
MAIL_IS_DOWN = gettext_lazy("We cannot send e-mail just now. Please try again later.")


class SignInView(LoginView):
    template_name = "portal/entrance/login.html"
    extra_context = {"title": gettext_lazy("Sign in")}

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.user.is_staff:
            return show(request, "entrance/staff", _("The portal is for customers"))
        response: HttpResponseBase = super().dispatch(request, *args, **kwargs)
        return response

    def get_form_class(self) -> type[SignInForm]:
        return SignInForm

    def get_default_success_url(self) -> str:
        return reverse("portal:home")


@sensitive_post_parameters()
def activate(request: HttpRequest) -> HttpResponse:
    """The first step of a new login. Someone who is signed in adds the customer to their login instead."""
    form = CodeForm(posted(request))
    if form.is_valid():
        with refusal_shown_in(form):
            today = timezone.localdate()
            limit(request, "portal_code_guess", form.cleaned_data["customer_number"])
            code = codes.find_code(**form.cleaned_data, today=today)
            if code is None:
                raise Refused(
                    _("The number and the code do not match, or the code has been used or has expired."),
                    code="wrong_code",
                )
            if isinstance(request.user, User):
                access.redeem_code(code_id=code.pk, user=request.user, today=today)
                messages.success(request, _("The customer has been added to your login."))
                return redirect("portal:home")
            request.session.cycle_key()
            request.session[ACTIVATION] = {"code": code.pk, "sent_to": code.sent_to, "at": timezone.now().timestamp()}
            return redirect("portal:new_login")
    title = _("Add a customer number") if request.user.is_authenticated else _("Activate your access")
    return show(request, "entrance/activate", title, form=form)


def ask_for_code(request: HttpRequest) -> HttpResponse:
    form = CustomerNumberForm(posted(request))
    if form.is_valid():
        with refusal_shown_in(form):
            number = form.cleaned_data["customer_number"]
            if not letters.mail_reaches_people():
                raise Refused(_("We do not send e-mail. Use the code on your paper bill, or call us."), code="no_mail")
            limit(request, "portal_code_request", number)
            try:
                send_activation_code.delay(number)
            except OperationalError as error:
                logger.exception("An activation code could not be queued")
                raise Refused(MAIL_IS_DOWN, code="mail_down") from error
            messages.info(request, _("If we have an e-mail address for this number, a code is on its way there."))
            return redirect("portal:activate")
    return show(request, "entrance/ask", _("Get a code by e-mail"), form=form)


@sensitive_post_parameters()
def new_login(request: HttpRequest) -> HttpResponse:
    activation = _activation_of(request)
    if not activation:
        return redirect("portal:activate")
    form = NewLoginForm(posted(request), initial={"email": activation["sent_to"]})
    if form.is_valid():
        with refusal_shown_in(form):
            limit(request, "portal_new_login", str(activation["code"]))
            email = form.cleaned_data["email"].lower()
            activation = activation | {"email": email, "password": make_password(form.cleaned_data["password"])}
            confirmed = email == activation["sent_to"].lower()
            if confirmed or not letters.mail_reaches_people():
                return _finish(request, activation, confirmed=confirmed)
            code = codes.new_code(groups=2)
            try:
                letters.mail_confirmation(email=email, code=code)
            except OSError as error:
                logger.exception("A confirmation code could not be sent")
                raise Refused(MAIL_IS_DOWN, code="mail_down") from error
            request.session[ACTIVATION] = activation | {"confirmation": codes.digest_of(code)}
            return redirect("portal:confirm")
    return show(request, "entrance/new_login", _("Create your login"), form=form)


@sensitive_post_parameters()
def confirm(request: HttpRequest) -> HttpResponse:
    activation = _activation_of(request)
    if "confirmation" not in activation:
        return redirect("portal:activate")
    form = ConfirmationForm(posted(request))
    if form.is_valid():
        with refusal_shown_in(form):
            limit(request, "portal_code_guess", activation["confirmation"])
            if not constant_time_compare(codes.digest_of(form.cleaned_data["code"]), activation["confirmation"]):
                raise Refused(_("That is not the code that we sent."), code="wrong_code")
            return _finish(request, activation, confirmed=True)
    return show(request, "entrance/confirm", _("Confirm your e-mail address"), form=form, email=activation["email"])


def _activation_of(request: HttpRequest) -> dict[str, Any]:
    activation: dict[str, Any] = request.session.get(ACTIVATION, {})
    if request.user.is_authenticated or timezone.now().timestamp() - activation.get("at", 0) > ACTIVATION_SECONDS:
        return {}
    return activation


def _finish(request: HttpRequest, activation: dict[str, Any], *, confirmed: bool) -> HttpResponse:
    user = access.activate(
        code_id=activation["code"],
        email=activation["email"],
        password_hash=activation["password"],
        confirmed=confirmed,
        today=timezone.localdate(),
    )
    del request.session[ACTIVATION]
    login(request, user, backend=BACKEND)
    return redirect("portal:home")

"""The e-mails that let people in."""

from datetime import date

from django.conf import settings
from django.core.mail import send_mail
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from customers.models import Customer
from delivery.backend import is_demo
from heatbilling.core import formatting
from heatbilling.models import Distributor
from portal.access import login_with
from portal.codes import issue_code


def mail_reaches_people() -> bool:
    return ".dummy." not in settings.EMAIL_BACKEND and not is_demo()


def mail_activation_code(*, customer_number: str, today: date) -> None:
    """Send a code to the address that we hold for this customer, if there is such a customer and address."""
    customer = Customer.objects.filter(code=customer_number, erased_on=None).exclude(email="").first()
    if customer is None:
        return
    code, valid_until = issue_code(customer=customer, today=today, sent_to=customer.email)
    with translation.override(customer.language or Distributor.get().default_language):
        _send(
            customer.email,
            _("Your activation code"),
            _("Your activation code is %(code)s. It works once, until %(date)s, with your customer number here:")
            % {"code": code, "date": formatting.day(valid_until)},
            _link("portal:activate"),
            _("If you did not ask for it, you need not do anything."),
        )


def mail_confirmation(*, email: str, code: str) -> None:
    """Only the owner of the address learns whether it has a login already."""
    if login_with(email):
        _send(
            email,
            _("You have a login already"),
            _("This address has a login already. Sign in, and enter your activation code there:"),
            _link("portal:activate"),
            _("If you did not ask for it, you need not do anything."),
        )
    else:
        _send(
            email,
            _("Confirm your e-mail address"),
            _("Your confirmation code is %s. Enter it on the page where you chose your password.") % code,
            _("If you did not ask for it, you need not do anything."),
        )


def mail_invitation(*, email: str, address: str) -> None:
    with translation.override(Distributor.get().default_language):
        _send(
            email,
            _("Your building in the portal"),
            _("You can now submit keys and allocator readings for %s here:") % address,
            _link("portal:buildings"),
            _("If you have no password yet, set one here:"),
            _link("account_reset_password"),
        )


def _link(route: str) -> str:
    return settings.SITE_URL + reverse(route)


def _send(address: str, subject: str, *paragraphs: str) -> None:
    sender = " ".join(Distributor.get().name.split())
    send_mail(f"{sender}: {subject}", "\n\n".join([*paragraphs, sender]), None, [address])

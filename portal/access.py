"""Giving and taking away access. Staff accounts and portal logins are never the same user."""

import secrets
from datetime import date

from allauth.account.models import EmailAddress
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from customers.models import Customer, DeliveryPoint
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from portal.models import Access, AccessCode, BuildingAccess, ConsentRecord, ReportedMove


def give_access(*, user: User, customer: Customer) -> Access:
    _refuse_staff(user)
    return Access.objects.get_or_create(user=user, customer=customer)[0]


def give_building(*, user: User, point: DeliveryPoint) -> BuildingAccess:
    _refuse_staff(user)
    return BuildingAccess.objects.get_or_create(user=user, point=point)[0]


@transaction.atomic
def redeem_code(*, code_id: int, user: User, today: date) -> Access:
    """Let the user act for the code's customer. This spends the customer's other codes too."""
    code = AccessCode.objects.filter(pk=code_id, valid_until__gte=today).first()
    if code:
        lock(Lock.RECORDS)
        lock(Lock.ACCOUNTS, rows=Customer.objects.filter(pk=code.customer_id))
    if code is None or not AccessCode.objects.filter(pk=code_id).delete()[0]:
        raise Refused(_("This code has been used or has expired. Ask for a new one."), code="code_spent")
    AccessCode.objects.filter(customer=code.customer_id).delete()
    return give_access(user=user, customer=code.customer)


@transaction.atomic
def activate(*, code_id: int, email: str, password_hash: str, confirmed: bool, today: date) -> User:
    """A new login for the code's customer. It never touches a login that exists."""
    lock(Lock.RECORDS)
    if login_with(email) or (not confirmed and _is_claimed(email)):
        raise Refused(
            _("This e-mail address cannot be used for a new login. If you have one, sign in and add the code."),
            code="email_taken",
            field="email",
        )
    user = _create_login(email, password_hash, confirmed=confirmed)
    redeem_code(code_id=code_id, user=user, today=today)
    return user


@transaction.atomic
def appoint_manager(*, email: str, point: DeliveryPoint) -> BuildingAccess:
    """A manager without a login gets one whose password nobody knows, and sets it as a forgotten one."""
    lock(Lock.RECORDS)
    user = login_with(email)
    if user is None and _is_claimed(email):
        raise Refused(
            _("A login has this e-mail address, but its owner has not confirmed it."),
            code="email_unconfirmed",
            field="email",
        )
    user = user or _create_login(email, make_password(secrets.token_urlsafe()), confirmed=True)
    return give_building(user=user, point=point)


def login_with(email: str) -> User | None:
    """An address that was never confirmed may be someone else's, so it does not count."""
    claims = EmailAddress.objects.filter(email=email.lower())
    set_by_staff = Q(email__iexact=email) & (Q(is_staff=True) | ~Q(pk__in=claims.values("user")))
    confirmed = Q(pk__in=claims.filter(verified=True).values("user"))
    return User.objects.filter(confirmed | set_by_staff | Q(username__iexact=email)).order_by("pk").first()


@transaction.atomic
def forget_customer(customer_id: int) -> None:
    """Delete what the portal holds on a customer, and the logins that were only for that customer."""
    users = list(Access.objects.filter(customer=customer_id).values_list("user", flat=True))
    for model in (Access, AccessCode, ConsentRecord, ReportedMove):
        model._default_manager.filter(customer=customer_id).delete()
    User.objects.filter(pk__in=users, is_staff=False, portal_access=None, building_access=None).delete()


def _create_login(email: str, password_hash: str, *, confirmed: bool) -> User:
    # The change log keeps user names for ever, so this one says nothing about its owner.
    user = User.objects.create(username=f"portal-{secrets.token_hex(6)}", email=email.lower(), password=password_hash)
    EmailAddress.objects.create(user=user, email=user.email, primary=True, verified=confirmed)
    return user


def _is_claimed(email: str) -> bool:
    return EmailAddress.objects.filter(email=email.lower()).exists()


def _refuse_staff(user: User) -> None:
    if user.is_staff or user.is_superuser:
        raise Refused(
            _("A staff account cannot be used in the portal. Use a login with another e-mail address."),
            code="staff_account",
        )

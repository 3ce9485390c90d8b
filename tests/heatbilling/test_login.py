import time

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal import auth as totp
from django.contrib.auth import get_user
from django.core.management import call_command
from django.test import Client

from heatbilling.staff.roles import Role
from tests.support.builders import a_distributor, a_staff_member
from tests.support.portal import PASSWORD, a_login
from tests.support.processes import manage

pytestmark = pytest.mark.django_db
LOGIN_PAGES = ["/admin/login/", "/accounts/login/", "/portal/login/"]


@pytest.fixture
def clerk():
    user = a_staff_member(Role.CLERK, username="mojca", email="mojca@example.org")
    user.set_password(PASSWORD)
    user.save()
    return user


def sign_in(client, page="/admin/login/", login="mojca", password=PASSWORD, **options):
    return client.post(page, {"login": login, "password": password}, follow=True, **options)


def current_code(secret):
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))


def give_an_app(user):
    secret = totp.generate_totp_secret()
    totp.TOTP.activate(user, secret)
    return secret


@pytest.mark.parametrize("login", ["mojca", "Mojca@example.org"])
def test_staff_sign_in_by_name_or_address_and_land_in_the_admin(client, clerk, login):
    assert sign_in(client, login=login).request["PATH_INFO"] == "/admin/"


@pytest.mark.parametrize("page", LOGIN_PAGES)
def test_no_login_page_lets_a_password_alone_past_two_factor(client, clerk, page):
    secret = give_an_app(clerk)

    sign_in(client, page)
    client.post("/accounts/2fa/authenticate/", {"code": "12345"})
    assert not get_user(client).is_authenticated

    client.post("/accounts/2fa/authenticate/", {"code": current_code(secret)})
    assert get_user(client) == clerk


def test_required_two_factor_keeps_staff_out_until_they_set_it_up_and_cannot_be_switched_off(client, clerk, settings):
    settings.REQUIRE_TWO_FACTOR = True

    assert "requires two-factor login" in sign_in(client).text
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    page = client.get("/accounts/2fa/totp/activate/")
    assert client.get("/admin/customers/customer/").url == "/accounts/2fa/totp/activate/"

    client.post("/accounts/2fa/totp/activate/", {"code": current_code(page.context["form"].secret)})
    assert client.get("/admin/customers/customer/").status_code == 200

    client.post("/accounts/2fa/totp/deactivate/")
    assert Authenticator.objects.filter(user=clerk, type="totp").exists()


def test_five_wrong_passwords_lock_an_account_on_every_page_host_and_address(client, clerk):
    for attempt in range(5):
        sign_in(client, LOGIN_PAGES[attempt % 3], password="wrong", REMOTE_ADDR=f"127.0.0.{attempt + 2}")

    page = sign_in(client, HTTP_HOST="localhost:8001")

    assert "Too many failed login attempts" in page.text
    assert not get_user(client).is_authenticated


def test_wrong_passwords_in_another_process_count_too(transactional_db, client, clerk):
    guesses = (
        "[Client(SERVER_NAME='localhost').post('/admin/login/', {'login': 'mojca', 'password': p}) for p in 'abcde']"
    )
    manage("shell", "-c", f"from django.test import Client; {guesses}")

    assert "Too many failed login attempts" in sign_in(client).text


def test_a_customer_who_signs_in_at_the_admin_is_refused_there(client):
    a_distributor()
    customer = a_login()

    sign_in(client, login=customer.username)

    refused = client.get("/admin/", follow=True)
    assert refused.status_code == 403
    assert f"Sign out {customer.username}" in refused.text
    assert client.get("/").url == "/portal/"


@pytest.mark.parametrize("page", ["signup", "email"])
def test_nobody_signs_up_or_adds_an_unverified_address(client, clerk, page):
    client.force_login(clerk)

    assert client.post(f"/accounts/{page}/", {"email": "other@example.org"}).status_code == 404


def test_a_forgotten_password_is_reset_by_a_link_and_strangers_get_no_mail(client, clerk, mailoutbox):
    answers = [client.post("/accounts/password/reset/", {"email": to}) for to in (clerk.email, "nobody@example.org")]
    [mail] = mailoutbox
    [link] = [word for word in mail.body.split() if "/reset/key/" in word]

    client.post(client.get(link).url, {"password1": "a new long phrase", "password2": "a new long phrase"})

    assert answers[0].url == answers[1].url
    assert sign_in(Client(), password="a new long phrase").request["PATH_INFO"] == "/admin/"


def test_reset_login_lets_in_one_who_lost_password_and_phone(client, clerk, capsys):
    give_an_app(clerk)

    call_command("reset_login", "mojca")

    assert sign_in(client, password=capsys.readouterr().out.strip()).request["PATH_INFO"] == "/admin/"


def test_a_customer_confirms_access_by_password_and_is_offered_no_closed_route(client):
    a_distributor()
    client.force_login(a_login())

    page = client.get("/accounts/reauthenticate/")

    assert 'type="password"' in page.text
    assert "/reauthenticate/code/" not in page.text

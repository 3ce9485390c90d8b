import re
from datetime import date, timedelta

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from heatbilling.core.errors import Refused
from heatbilling.core.hooks import issue_activation_codes
from portal import access, tasks
from portal.codes import issue_code
from portal.models import Access, AccessCode
from tests.support.builders import a_customer, a_distributor, a_staff_member
from tests.support.portal import PASSWORD, a_login, browser_of, url, words

TODAY = date(2026, 3, 10)
NO_MATCH = "The number and the code do not match"


@pytest.fixture
def customer(db, monkeypatch):
    monkeypatch.setattr(tasks.send_activation_code, "delay", tasks.send_activation_code)
    a_distributor(language="en")
    return a_customer(code="C7", email="ana@example.org")


def printed(customer):
    return issue_code(customer=customer, today=TODAY)[0]


def enter(client, code, number="C7"):
    return client.post(url("activate"), {"customer_number": number, "code": code}, follow=True)


def choose(client, email, password=PASSWORD):
    return client.post(url("new_login"), {"email": email, "password": password, "repeated": password}, follow=True)


def code_in(mail):
    return re.search(r"code is ([A-Z0-9-]+)", mail.body)[1]


def test_a_code_sent_by_e_mail_opens_the_portal_once(customer, client, mailoutbox):
    client.post(url("ask_for_code"), {"customer_number": "C7"})
    [mail] = mailoutbox
    enter(client, code_in(mail).lower().replace("-", " "))

    assert mail.to == ["ana@example.org"]
    assert "Nothing to pay" in words(choose(client, "Ana@example.org"))
    assert NO_MATCH in words(enter(Client(), code_in(mail)))


def test_after_a_printed_code_the_address_must_be_confirmed(customer, client, mailoutbox):
    enter(client, printed(customer))
    choose(client, "new@example.org")

    assert "not the code" in words(client.post(url("confirm"), {"code": "AAAA-AAAA"}))
    assert not User.objects.exists()

    client.post(url("confirm"), {"code": code_in(mailoutbox[0])})

    assert Access.objects.get(customer=customer).user.email == "new@example.org"


def test_without_a_mail_server_a_printed_code_is_enough(customer, client, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
    enter(client, printed(customer))

    assert "Nothing to pay" in words(choose(client, "new@example.org"))
    assert "We do not send e-mail" in words(Client().post(url("ask_for_code"), {"customer_number": "C7"}))


def test_an_address_that_has_a_login_gets_the_same_page_and_keeps_its_password(customer, client, mailoutbox):
    owner = a_login(email="taken@example.org")
    enter(client, printed(customer))

    free, taken = (words(choose(client, f"{name}@example.org", "another pass phrase")) for name in ("free", "taken"))

    assert free.replace("free@", "taken@") == taken
    assert "code is" not in mailoutbox[1].body
    owner.refresh_from_db()
    assert owner.check_password(PASSWORD)


def test_an_unconfirmed_claim_to_an_address_does_not_keep_its_owner_out(customer, client, mailoutbox):
    squatter = a_login(email="ana@example.org")
    squatter.emailaddress_set.update(verified=False)
    enter(client, printed(customer))
    choose(client, "ana@example.org")
    client.post(url("confirm"), {"code": code_in(mailoutbox[0])})

    assert Access.objects.get().user != squatter


def test_no_reply_tells_a_customer_from_a_stranger(customer, mailoutbox):
    def replies(number):
        asked = Client().post(url("ask_for_code"), {"customer_number": number}, follow=True)
        return words(asked), words(enter(Client(), "AAAA-AAAA-AAAA", number))

    a_customer(code="NOMAIL")

    assert replies("C7") == replies("NOBODY") == replies("NOMAIL")
    assert len(mailoutbox) == 1


def test_a_code_works_only_for_its_customer_and_until_its_last_day(customer, client, time_machine):
    code, valid_until = issue_code(customer=customer, today=TODAY)

    assert NO_MATCH in words(enter(client, code, a_customer().code))
    time_machine.shift(valid_until - TODAY)
    assert "The code is right" in words(enter(client, code))
    time_machine.shift(timedelta(days=1))
    assert NO_MATCH in words(enter(client, code))


def test_of_two_browsers_with_one_code_only_the_first_gets_a_login(customer, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
    code, first, second = printed(customer), Client(), Client()
    enter(first, code)
    enter(second, code)
    choose(first, "first@example.org")

    assert "has been used" in words(choose(second, "second@example.org"))
    assert User.objects.count() == 1


def test_after_ten_wrong_codes_even_the_right_one_waits_an_hour(customer, client, time_machine):
    code = printed(customer)
    for _ in range(10):
        enter(Client(), "AAAA-AAAA-AAAA")

    assert "too many attempts" in words(enter(client, code))
    time_machine.shift(timedelta(minutes=61))
    assert "The code is right" in words(enter(client, code))


def test_a_mailbox_gets_at_most_three_codes_an_hour(customer, client, mailoutbox):
    for _ in range(5):
        client.post(url("ask_for_code"), {"customer_number": "C7"})

    assert len(mailoutbox) == 3


def test_printed_codes_come_in_bulk_for_customers_without_a_login(customer, client, django_assert_max_num_queries):
    others = [a_customer() for _ in range(5)]
    a_login(others[0])

    with django_assert_max_num_queries(3):
        codes = issue_activation_codes([customer.pk, *(other.pk for other in others)], TODAY)

    code, valid_until = codes[customer.pk]
    assert (len(codes), others[0].pk in codes, valid_until) == (5, False, date(2026, 5, 9))
    assert code.replace("-", "") not in str(list(AccessCode.objects.values())).upper().replace("-", "")
    assert "The code is right" in words(enter(client, code))


def test_one_login_holds_several_customers(customer):
    client = browser_of(a_customer(name="Weekend House"))

    page = words(enter(client, printed(customer)))

    assert "Weekend House" in page
    assert customer.name in page


@pytest.mark.parametrize("name", ["customer", "ana@example.org"])
def test_a_login_signs_in_by_user_name_or_e_mail(customer, client, name):
    a_login(customer, username="customer", email="ana@example.org")

    assert client.get("/portal/").url == "/portal/login/?next=/portal/"
    assert client.post(url("login"), {"login": name, "password": PASSWORD}).url == "/portal/"


def test_a_forgotten_password_is_reset_by_e_mail(customer, client, mailoutbox):
    a_login(customer, email="ana@example.org")
    client.post(reverse("account_reset_password"), {"email": "ana@example.org"})
    form = client.get(re.search(r"/accounts/password/reset/key/\S+", mailoutbox[0].body)[0]).url
    client.post(form, dict.fromkeys(["password1", "password2"], "a new warm radiator"))

    page = client.post(url("login"), {"login": "ana@example.org", "password": "a new warm radiator"}, follow=True)

    assert "Nothing to pay" in words(page)


def test_with_two_factor_login_the_password_alone_opens_nothing(customer, client):
    secret = totp.generate_totp_secret()
    totp.TOTP.activate(a_login(customer, username="ana"), secret)

    second_step = client.post(url("login"), {"login": "ana", "password": PASSWORD}).url
    assert client.get(url("bills")).status_code == 302

    code = totp.format_hotp_value(totp.hotp_value(secret, next(totp.yield_hotp_counters_from_time())))
    assert "Nothing to pay" in words(client.post(second_step, {"code": code}, follow=True))


def test_a_portal_login_opens_neither_the_admin_nor_the_api(customer):
    client = browser_of(customer)

    for address in ("/admin/", reverse("staff:portal_code"), reverse("admin:customers_customer_changelist")):
        assert client.get(address).status_code in (302, 403)
    assert client.get("/api/v1/invoices/").status_code == 401


def test_a_staff_account_never_becomes_a_portal_login(customer, client):
    clerk = a_staff_member("clerk")
    client.force_login(clerk)

    with pytest.raises(Refused, match="staff account"):
        access.give_access(user=clerk, customer=customer)
    assert "staff account" in words(enter(client, printed(customer)))
    assert AccessCode.objects.exists()
    assert "signed in as staff" in words(client.get("/portal/", follow=True))


def test_forgetting_a_customer_keeps_only_logins_that_serve_another(customer):
    a_login(customer)
    shared = a_login(customer, a_customer())
    printed(customer)

    access.forget_customer(customer.pk)

    assert list(User.objects.all()) == [shared]
    assert not AccessCode.objects.exists()
    assert not customer.portal_access.exists()

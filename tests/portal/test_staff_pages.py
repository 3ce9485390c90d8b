import re

import pytest
from django.test import Client
from django.urls import reverse

from portal.models import Access, BuildingAccess
from tests.support.builders import a_customer, a_distributor, a_point, a_staff_member
from tests.support.portal import a_login, url, words


@pytest.fixture
def clerk(db, client):
    a_distributor(language="en")
    client.force_login(a_staff_member("clerk", email="clerk@example.org"))
    return client


def test_a_code_from_the_counter_activates_the_portal(clerk):
    customer = a_customer()

    page = clerk.post(reverse("staff:portal_code"), {"customer": customer.pk}).content.decode()
    code = re.search(r'class="figure">([\w-]+)<', page)[1]

    assert Client().post(url("activate"), {"customer_number": customer.code, "code": code}).url == url("new_login")


def test_a_new_manager_sets_a_password_and_reaches_the_building(clerk, mailoutbox):
    point, manager = a_point(), Client()
    clerk.post(reverse("staff:portal_manager"), {"point": point.pk, "email": "Manager@example.org"})
    manager.post(reverse("account_reset_password"), {"email": "manager@example.org"})
    invitation, reset = mailoutbox
    form = manager.get(re.search(r"/accounts/password/reset/key/\S+", reset.body)[0]).url
    manager.post(form, dict.fromkeys(["password1", "password2"], "a new warm radiator"))

    page = manager.post(url("login"), {"login": "manager@example.org", "password": "a new warm radiator"}, follow=True)

    assert point.address in invitation.body
    assert "Submit a key" in words(page)


def test_a_resident_who_becomes_manager_keeps_one_login_and_staff_cannot_become_one(clerk):
    resident, point = a_login(a_customer()), a_point()

    for email in (resident.email, "clerk@example.org"):
        response = clerk.post(reverse("staff:portal_manager"), {"point": point.pk, "email": email})

    assert "staff account cannot" in response.content.decode()
    assert BuildingAccess.objects.get().user == resident


def test_a_clerk_finds_and_takes_away_access(clerk):
    user = a_login(a_customer(name="Žiga Čeh"), buildings=[a_point()])

    assert user.email in clerk.get(reverse("admin:portal_access_changelist"), {"q": "ziga"}).content.decode()
    assert user.email in clerk.get(reverse("admin:portal_buildingaccess_changelist")).content.decode()
    assert clerk.get(reverse("admin:portal_consentrecord_changelist")).status_code == 200
    assert clerk.get(reverse("admin:portal_access_change", args=[Access.objects.get().pk])).status_code == 200
    clerk.post(reverse("admin:portal_access_delete", args=[Access.objects.get().pk]), {"post": "yes"})
    assert not Access.objects.exists()


@pytest.mark.parametrize("page", ["staff:portal_code", "staff:portal_manager"])
def test_an_auditor_lets_no_one_in(db, client, page):
    client.force_login(a_staff_member("auditor"))

    assert client.post(reverse(page)).status_code == 403

"""Walks every staff page and admin list of every app."""

from uuid import uuid4

import pytest
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.urls import get_resolver, reverse

from heatbilling.models import Change
from heatbilling.staff.admin import list_url, page_url
from heatbilling.staff.pages import PAGES
from heatbilling.staff.roles import Role
from invoicing.models import Document, Run
from tests.support.builders import a_staff_member, meter_of
from tests.support.desk import post

STAND_INS = {"IntConverter": 2**31 - 1, "UUIDConverter": uuid4()}


def page_addresses():
    _prefix, staff = get_resolver().namespace_dict["staff"]
    for route in staff.url_patterns:
        arguments = {name: STAND_INS.get(type(kind).__name__, "x") for name, kind in route.pattern.converters.items()}
        yield reverse(f"staff:{route.name}", kwargs=arguments), PAGES[route.name].permission


def list_addresses():
    for model in admin.site._registry:
        app, name = model._meta.app_label, model._meta.model_name
        yield list_url(f"{app}_{name}"), f"{app}.view_{name}"


def addresses():
    return [*page_addresses(), *list_addresses()]


def test_every_page_names_a_permission_that_exists(db):
    known = {f"{app}.{name}" for app, name in Permission.objects.values_list("content_type__app_label", "codename")}

    assert [url for url, permission in addresses() if permission not in known] == []


@pytest.mark.parametrize("is_signed_in", [False, True])
def test_a_stranger_or_a_customer_is_sent_to_the_login(town, client, is_signed_in):
    if is_signed_in:
        client.force_login(a_staff_member(*Role.values, is_staff=False))

    for url in ["/admin/", reverse("admin:autocomplete"), *(url for url, _permission in addresses())]:
        assert "login" in client.get(url).get("Location", ""), url


@pytest.mark.parametrize("role", [*Role.values, "no role"])
def test_a_role_opens_exactly_the_pages_that_it_has_the_permission_for(house, client, role):
    user = a_staff_member(role)
    client.force_login(user)

    assert client.get("/admin/").status_code == 200
    for url, permission in addresses():
        if user.has_perm(permission):
            assert client.get(url).status_code in (200, 302, 404, 405), url
        else:
            assert (client.get(url).status_code, client.post(url).status_code) == (403, 403), url


def test_the_auditor_may_only_view(town):
    assert {name.split(".")[1].split("_")[0] for name in a_staff_member("auditor").get_all_permissions()} == {"view"}


@pytest.mark.parametrize("role", ["auditor", "accountant"])
def test_those_who_may_only_look_at_a_page_cannot_use_its_buttons(house, client, role):
    client.force_login(a_staff_member(role))
    run, reading = Run.objects.get(), meter_of(house).readings.first()
    before = (Change.objects.count(), Document.objects.count())

    answers = [
        *(post(client, "run", {"action": action}, run.pk) for action in ("issue", "discard", "work")),
        post(client, "held_bills", {"action": "retry"}),
        post(client, "held_readings", {"action": "reject", "reading": reading.pk}),
        post(client, "customer", {"text": "A note"}, house.customer_id),
        post(client, "split", {f"percent_{house.premises_id}": 100}, point=house.premises.point_id),
        post(client, "split", {"units": 1}, point=house.premises.point_id, sheet="allocators"),
    ]

    assert client.get(page_url("run", run.pk)).status_code == 200
    assert {answer.status_code for answer in answers} == {403}
    assert (Change.objects.count(), Document.objects.count()) == before


@pytest.mark.parametrize("page", ["move", "meter_job", "billing_power", "split", "bill_contract"])
@pytest.mark.parametrize("key", ["x", "0", "9" * 30])
def test_a_mistyped_address_is_not_found(clerk, page, key):
    assert clerk.get(page_url(page, contract=key, meter=key, point=key)).status_code == 404

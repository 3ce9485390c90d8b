from datetime import UTC, date, datetime, timedelta

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.db import connection
from django.forms.models import model_to_dict
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from lxml import html

from customers.models import Customer, PointTerms
from heatbilling.core.audit import acting_as
from heatbilling.models import Change, Distributor
from heatbilling.ops.heartbeats import record_heartbeat, silent_queues
from heatbilling.staff.roles import Role
from heatbilling.staff_warnings import warnings
from tests.support.builders import a_customer, a_distributor, a_house, a_point, a_price_list, a_staff_member
from tests.support.processes import manage

pytestmark = pytest.mark.django_db


@pytest.fixture
def administrator(client):
    user = a_staff_member(username="boss", is_superuser=True)
    client.force_login(user)
    return user


def text_of(response):
    assert response.status_code == 200
    return " ".join(html.fromstring(response.text).text_content().split())


def test_history_shows_who_changed_what_in_bulk_with_labels_and_local_values(client, administrator):
    customer = a_customer(name="Ana <b>Kos</b>")
    with acting_as("mojca"):
        Customer.objects.update(kind="company", email="a@example.org", email_consent_on=date(2026, 3, 9))
    client.cookies["django_language"] = "sl"

    page = text_of(client.get(f"/admin/customers/customer/{customer.pk}/history/"))

    assert "mojca" in page
    assert "Vrsta: fizična oseba → podjetje" in page
    assert "– → 9. 3. 2026" in page
    assert "Ana <b>Kos</b>" in page


def test_a_points_history_includes_its_terms_even_deleted_ones_and_no_other_points(client, administrator):
    point = a_point(connected_kw="31.5")
    a_point(connected_kw=777)
    PointTerms.objects.filter(point=point).update(connected_kw=40)
    PointTerms.objects.filter(point=point).delete()

    page = text_of(client.get(f"/admin/customers/deliverypoint/{point.pk}/history/"))

    assert "Connected power (kW): 31.5 → 40" in page
    assert "(deleted)" in page
    assert "777" not in page


def test_the_change_log_takes_no_more_queries_for_more_rows(client, administrator):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert "(added)" in text_of(client.get("/admin/heatbilling/change/?kind=customers_contract"))
        return len(captured)

    a_house()
    few = queries()
    for _ in range(5):
        a_house()

    assert queries() == few


def test_a_command_signs_its_changes(transactional_db, tmp_path):
    (tmp_path / "customers.csv").write_text("customer,name,street,postcode,city\nC1,Ana,Log 1,4228,Železniki\n")
    a_distributor()

    manage("import_data", tmp_path / "customers.csv")

    assert "import_data" in Change.objects.get(table_name="customers_customer").actor


@pytest.mark.parametrize(("in_use", "country"), [(False, "BA"), (True, "SI")])
def test_the_country_changes_only_until_a_tariff_is_in_use(client, administrator, in_use, country):
    fields = {name: value for name, value in model_to_dict(a_distributor()).items() if value}
    if in_use:
        a_price_list("energy 100 MWh")

    client.post("/admin/heatbilling/distributor/1/change/", fields | {"country": "BA"})

    assert Distributor.get().country == country


def test_the_rates_listed_are_those_of_the_distributors_country(client, administrator):
    a_distributor("BA")

    for rates in ("vatrate", "interestrate"):
        listed = client.get(f"/admin/heatbilling/{rates}/").context["cl"].result_list
        assert {rate.country for rate in listed} == {"BA"}


def test_an_administrator_adds_a_clerk_and_the_log_keeps_the_role_but_no_password(client, administrator):
    client.cookies["django_language"] = "bs"
    assert "Referent za obračun" in text_of(client.get("/admin/auth/user/add/"))
    password = dict.fromkeys(["password1", "password2"], "a long winter evening")

    client.post("/admin/auth/user/add/", {"username": "ana", "groups": Group.objects.get(name="clerk").pk} | password)

    ana = User.objects.get(username="ana")
    assert (ana.is_staff, ana.is_superuser, ana.has_perm("customers.change_customer")) == (True, False, True)
    assert ana.check_password("a long winter evening")
    assert "referent za obračun" in text_of(client.get(f"/admin/auth/user/{ana.pk}/history/"))
    assert "password" not in Change.objects.get(table_name="auth_user").after


def test_an_administrator_cannot_lock_themself_out(client, administrator):
    answer = client.post(f"/admin/auth/user/{administrator.pk}/change/", {"username": "boss", "first_name": "Eva"})

    administrator.refresh_from_db()
    assert answer.status_code == 302
    assert (administrator.first_name, administrator.is_superuser, administrator.is_active) == ("Eva", True, True)


def test_a_customers_login_cannot_be_opened_as_a_staff_account(client, administrator):
    resident = User.objects.create(username="resident")

    client.post(f"/admin/auth/user/{resident.pk}/change/", {"username": "resident", "is_active": "on"})

    assert list(client.get("/admin/auth/user/").context["cl"].result_list) == [administrator]
    assert not User.objects.get(pk=resident.pk).is_staff


@pytest.mark.parametrize("role", Role)
def test_no_role_manages_accounts(client, role):
    client.force_login(a_staff_member(role))

    assert client.get("/admin/auth/user/").status_code == 403


def test_a_queue_is_silent_ten_minutes_after_its_last_heartbeat():
    noon = datetime(2026, 1, 1, 12, tzinfo=UTC)
    record_heartbeat(queue="billing", now=noon)

    assert silent_queues(now=noon + timedelta(minutes=10)) == ["pdf"]
    assert silent_queues(now=noon + timedelta(minutes=11)) == ["billing", "pdf"]


def test_staff_are_warned_until_every_queue_has_a_worker(client, administrator):
    [warning] = warnings(today=date(2026, 1, 1))
    assert "not answering" in text_of(client.get(warning.url))
    assert client.get("/health/").json()["status"] == "degraded"

    for queue in ("billing", "pdf"):
        record_heartbeat(queue=queue, now=timezone.now())

    assert not list(warnings(today=date(2026, 1, 1)))
    assert client.get("/health/").json()["status"] == "ok"


def test_every_admin_passes_djangos_checks():
    assert admin.site._registry
    assert admin.site.check(None) == []

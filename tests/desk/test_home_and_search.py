from datetime import date
from decimal import Decimal

import pytest

from desk import overview
from desk.pages.steps import month_in_hand
from desk.sales import year_start
from desk.staff_warnings import warnings
from desk.tasks import renew_overview
from heatbilling.core.periods import Month
from heatbilling.staff.admin import admin_url, page_url
from invoicing.models import Verification
from metering.models import Meter
from tests.support.accounts import pay
from tests.support.builders import a_customer, a_house, a_point, a_staff_member, bill, meter_of, read


def test_an_empty_installation_begins_with_the_distributor(db, client):
    client.force_login(a_staff_member(is_superuser=True))

    assert "Enter the distributor" in client.get("/admin/", headers={"Accept-Language": "en"}).text


def test_the_steps_follow_the_month(clerk, house):
    def standing():
        return [(step.count, step.is_done) for step in clerk.get("/admin/").context["steps"]][:5]

    assert standing() == [(1, False), (0, True), (0, False), (0, False), (1, False)]
    read(meter_of(house), {"2026-02-28": 7000})
    bill("2026-02", on="2026-03-03")
    assert standing() == [(0, True), (0, True), (0, True), (1, True), (2, False)]


@pytest.mark.parametrize(("day", "month"), [(22, 1), (23, 2)])
def test_the_next_month_comes_up_when_its_meters_can_be_read(house, day, month):
    assert month_in_hand(date(2026, 2, day)) == Month(2026, month)


@pytest.mark.parametrize(("month", "first"), [("2026-08", "2025-09"), ("2026-09", "2026-09"), ("2026-01", "2025-09")])
def test_a_season_begins_in_september(month, first):
    assert str(year_start(Month.parse(month), by_season=True)) == first


def test_sales_are_compared_with_the_same_months_a_year_before(clerk):
    a_house({"2024-12-31": 0, "2025-01-31": 1000, "2025-08-31": 1000, "2025-12-31": 5000, "2026-01-31": 6100})
    for month in Month(2025, 1).through(Month(2026, 1)):
        bill(str(month), on="2026-02-03")

    def figures(query):
        return [(chart["total"], chart["change"]) for chart in clerk.get("/admin/", query).context["charts"]]

    assert figures({}) == [(1, Decimal("10.0")), (110, Decimal("10.0"))]
    assert figures({"year": "season"}) == [(5, None), (510, None)]


def test_a_large_town_shows_the_sums_that_the_worker_last_made_and_says_so(clerk, house, monkeypatch):
    monkeypatch.setattr(overview, "LARGE_TOWN_CONTRACTS", 0)
    clerk.get("/admin/")
    pay(house, 100, "2026-03-02")

    kept = clerk.get("/admin/")
    renew_overview()

    assert kept.context["overdue_total"] == Decimal("146.40")
    assert "as they stood at 10:00" in kept.text
    assert clerk.get("/admin/").context["overdue_total"] == Decimal("46.40")


def test_the_home_page_shows_the_latest_check_of_the_books(clerk):
    assert "No check has run yet" in clerk.get("/admin/").text

    Verification.objects.create(problems=["A number is missing."])
    assert "Problems: 1" in clerk.get("/admin/").text

    Verification.objects.create()
    assert "all in order" in clerk.get("/admin/").text


def test_only_those_who_may_see_money_see_it(client, house):
    client.force_login(a_staff_member("accountant"))
    assert client.get("/admin/").context["overdue_total"] == Decimal("146.40")

    client.force_login(a_staff_member("meter_reader"))
    page = client.get("/admin/")
    assert [step.title for step in page.context["steps"]] == ["Readings", "Problems"]
    assert "€" not in page.text


def test_staff_are_warned_of_a_tariff_without_prices_and_of_meters_due(clerk, house):
    today = date(2026, 3, 3)
    Meter.objects.update(verified_until="2026-06-02")
    assert list(warnings(today=today)) == []

    a_point("sempeter")
    Meter.objects.update(verified_until="2026-06-01")
    unpriced, due = warnings(today=today)

    assert "no approved price list" in unpriced.text
    assert clerk.get(due.url).context["cl"].result_count == 1


def test_a_single_find_opens_at_once(clerk, house):
    a_customer(name="Ana Kos", street="Trnje 2")
    document, meter = house.documents.get(), meter_of(house)
    customer_page, document_page = page_url("customer", house.customer_id), page_url("document", document.pk)
    expected = {
        "cosic durda": customer_page,
        "ŽAGAR": customer_page,
        house.code: customer_page,
        meter.code.lower(): admin_url(meter),
        document.number: document_page,
        f"{document.reference[:4]} {document.reference[4:]}": document_page,
    }

    assert {text: clerk.get(page_url("search", q=text)).url for text in expected} == expected


def test_an_address_finds_its_customers_contracts_and_delivery_point(clerk, house):
    groups = clerk.get(page_url("search", q="cesnjica 1, zelezniki")).context["groups"]

    assert [str(title) for title, _hits, _more in groups] == ["customers", "contracts", "delivery points"]


@pytest.mark.parametrize("text", ["", "%", "\0", ",", "nobody"])
def test_a_search_for_nothing_finds_nothing(clerk, house, text):
    assert clerk.get(page_url("search", q=text)).context["groups"] == []


def test_a_meter_reader_finds_no_customer(client, house):
    client.force_login(a_staff_member("meter_reader"))

    assert client.get(page_url("search", q="zagar")).context["groups"] == []

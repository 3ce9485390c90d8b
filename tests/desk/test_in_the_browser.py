"""A clerk's work, played in Chromium."""

from decimal import Decimal

import pytest
from playwright.sync_api import expect

from customers.models import Contract, DeliveryPoint
from heatbilling.staff.admin import page_url
from invoicing.models import Document, Hold
from tests.support.browser import PHONE, sign_in
from tests.support.builders import a_customer, a_house, a_staff_member, bill, meter_of
from tests.support.desk import nets

pytestmark = pytest.mark.django_db(transaction=True)
expect.set_options(timeout=20_000)

HISTORY = {"2025-09-30": 0, "2025-10-31": 1000, "2025-11-30": 2000, "2025-12-31": 3000, "2026-01-31": 4000}


@pytest.fixture
def desk(town, page, live_server):
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    sign_in(page, live_server, a_staff_member("clerk"))
    yield lambda: page.goto(f"{live_server.url}/admin/")
    assert errors == []


def press(page, name):
    page.locator("#content").get_by_role("button", name=name).first.click()


def follow(page, name):
    page.locator("#content").get_by_role("link", name=name).first.click()


def test_a_clerk_closes_a_month(desk, page):
    houses = [a_house(HISTORY, a_customer(name=name), connected_kw=20) for name in ("Ana", "Bor", "Cene")]
    for number, house in enumerate(houses, start=1):
        DeliveryPoint.objects.filter(premises=house.premises).update(street=f"Trnje {number}")
    for month in ("2025-10", "2025-11", "2025-12", "2026-01"):
        bill(month, on="2026-02-03")
    fields = [page.locator(f"#value-{meter_of(house).pk}") for house in houses]

    page.set_viewport_size(PHONE)
    desk()
    expect(page.locator(".steps .next")).to_contain_text("3 not read")
    follow(page, "Enter")
    follow(page, "Trnje")
    for field, value, is_odd in zip(fields, ("5100", "520", "24000"), (False, True, True), strict=True):
        expect(field).to_be_focused()
        page.keyboard.type(value)
        page.keyboard.press("Enter")
        answer = page.locator(".sheet-row", has=field).locator("output")
        if is_odd:
            expect(answer).to_contain_text("Check the meter")
            expect(field).to_be_focused()
            page.keyboard.press("Enter")
        expect(answer).to_contain_text("Saved")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    desk()
    follow(page, "Readings (1)")
    page.get_by_label("Right value").fill("5200")
    press(page, "Correct")
    expect(page.get_by_text("No reading is held.")).to_be_visible()

    desk()
    follow(page, "Preview")
    press(page, "Preview")
    press(page, "Finish without a worker")
    expect(page.get_by_text("Every kWh is accounted for.")).to_be_visible()
    press(page, "Issue the documents (2)")
    press(page, "Finish without a worker")
    expect(page.get_by_text("Unusual bill")).to_be_visible()
    page.get_by_label("Choose all").check()
    press(page, "Release the chosen bills")
    expect(page.get_by_text("No bill is held.")).to_be_visible()

    desk()
    expect(page.locator(".steps .next")).to_contain_text("Send")
    assert [house.documents.first().net.amount for house in houses] == [110, 120, 2000]
    assert not Hold.objects.exists()


def test_a_clerk_records_a_move_and_issues_the_final_bill(desk, page, house):
    tenant = a_customer(name="Špela Kos")

    desk()
    page.locator("#content").get_by_role("searchbox").fill("zagar")
    page.keyboard.press("Enter")
    follow(page, "Move")
    page.locator("#id_last_day + input[type=date]").fill("2026-02-14")
    page.get_by_label("Closing reading").fill("6400")
    page.locator(".select2-selection").click()
    page.keyboard.type("spela")
    expect(page.locator(".select2-results__option")).to_have_text([f"{tenant}, Češnjica 1"])
    page.keyboard.press("Enter")
    press(page, "Record the move")
    press(page, "Work out the amount")
    expect(page.locator(".figure")).to_contain_text("61.00")
    press(page, "Issue the final bill")
    expect(page.get_by_role("row", name="Total")).to_contain_text("61.00")
    press(page, "Confirm and issue")
    page.locator("summary").first.click()

    expect(page.locator("details[open] li").first).to_be_visible()
    assert nets(Document.objects.first()) == {"energy": Decimal("40.00"), "capacity": Decimal("10.00")}
    assert str(Contract.objects.get(customer=tenant).start) == "2026-02-15"


def test_a_clerk_records_a_complaint_with_its_letter(desk, page, house, live_server):
    page.goto(live_server.url + page_url("complaint_new", document=house.documents.get().pk))
    page.get_by_label("The letter").set_input_files({"name": "a.pdf", "mimeType": "text/plain", "buffer": b"%PDF-1"})
    page.get_by_label("Disputed amount").fill("10")
    page.get_by_label("What is disputed").fill("Too much")
    press(page, "Record a complaint")

    expect(page.get_by_role("link", name="a.pdf")).to_be_visible()

from decimal import Decimal

import pytest

from customers.models import Customer, Key
from heatbilling.staff.admin import admin_url, page_url
from invoicing.models import Document, Hold, Run
from invoicing.runs.reasons import describe
from invoicing.runs.working import complete_run
from metering.models import AllocatorReading, Reading
from metering.readings import refresh_held_readings
from tariffs.models import PriceList
from tests.support.builders import (
    a_contract,
    a_house,
    a_point,
    a_price_list,
    a_staff_member,
    meter_of,
    read,
    some_premises,
)
from tests.support.clients import agree, filled, form_of
from tests.support.portal import browser_of, url
from tests.support.staff_pages import words_of


def test_an_admin_form_does_not_overwrite_a_colleagues_edit(clerk, house):
    form = filled(clerk, admin_url(house.customer), "name", name="Ana Kos")
    Customer.objects.update(phone="041 000 000")

    page = words_of(clerk.post(*form))

    assert "Nothing was saved" in page
    assert "041 000 000" in page
    assert Customer.objects.values_list("name", "phone").get() == (house.customer.name, "041 000 000")
    clerk.post(*filled(clerk, admin_url(house.customer), "name", name="Ana Kos"))
    assert Customer.objects.values_list("name", "phone").get() == ("Ana Kos", "041 000 000")


def test_a_form_that_came_back_with_an_error_is_still_as_old(clerk, house):
    form = filled(clerk, admin_url(house.customer), "name", name="")
    Customer.objects.update(phone="041 000 000")
    address, values = form_of(clerk.post(*form), "name")

    assert "Nothing was saved" in words_of(clerk.post(address, values | {"name": "Ana Kos"}))


def test_a_change_to_another_record_is_no_obstacle(clerk, house):
    form = filled(clerk, admin_url(house.customer), "name", name="Ana Kos")
    a_house()

    assert clerk.post(*form).status_code == 302


def test_a_stale_held_readings_page_does_not_reject_a_colleagues_correction(clerk, house):
    meter = meter_of(house)
    read(meter, {"2026-02-28": 700})
    refresh_held_readings([meter.pk])
    form = filled(clerk, page_url("held_readings"), "reading", action="reject")
    Reading.objects.filter(value=700).update(value=7000)
    refresh_held_readings([meter.pk])

    clerk.post(*form)

    assert Reading.objects.get(value=7000).decision == ""


def test_the_portal_does_not_overwrite_staffs_edit_and_names_nobody(house):
    browser = browser_of(house.customer)
    form = filled(browser, url("details", house.customer_id), "phone", phone="041 111 111", delivery="paper")
    Customer.objects.update(phone="041 000 000")

    page = words_of(browser.post(*form))

    assert "Nothing was saved" in page
    assert Customer.objects.get().phone == "041 000 000"


def test_a_bill_that_changed_or_appeared_since_the_preview_is_held(clerk, house):
    same = a_house({"2026-01-31": 0, "2026-02-28": 500}, start="2026-02-01")
    read(meter_of(house), {"2026-02-28": 7000})
    page = clerk.post(*filled(clerk, page_url("start_run"), "month", action="preview")).url
    complete_run(Run.objects.first())
    issuing = filled(clerk, page, "action", action="issue")
    read(meter_of(house), {"2026-02-28": 7100})
    a_house({"2026-01-31": 0, "2026-02-28": 300}, start="2026-02-01")

    first, second = clerk.post(*issuing), clerk.post(*issuing)
    complete_run(run := Run.objects.first())

    assert first.url == second.url
    assert [document.contract for document in run.documents.all()] == [same]
    assert [describe(hold) for hold in run.holds.all()] == [
        "The bill is 130.00 without VAT, but the preview showed 120.00.",
        "The bill is 30.00 without VAT, but it was not in the preview.",
    ]
    clerk.post(*filled(clerk, page_url("held_bills"), "hold", hold=[hold.pk for hold in run.holds.all()]))
    assert (Hold.objects.count(), house.documents.first().net.amount) == (0, Decimal("130.00"))


def test_amounts_that_change_while_the_question_waits_are_shown_again(clerk, house):
    read(meter_of(house), {"2026-01-31": 5900})
    question = clerk.post(*filled(clerk, page_url("bill_contract", contract=house.pk), "action", action="note"))
    read(meter_of(house), {"2026-01-31": 5800})

    again = agree(clerk, question)

    assert "has changed since it was shown" in words_of(again)
    assert Document.objects.count() == 1
    agree(clerk, again)
    assert Document.objects.first().total.amount == Decimal("-24.40")


def test_prices_that_changed_after_they_were_shown_are_not_approved(client, town):
    client.force_login(a_staff_member("tariff_manager"))
    draft = a_price_list("energy 110 MWh", "capacity 2 kW/month", valid_from="2026-04-01", approved=False)
    page = page_url("price_list_review", draft.pk)
    form = filled(client, page, "decision", decision="Council, 2 March")
    draft.prices.filter(charge="energy").update(price=120)

    assert "has changed since it was shown" in words_of(client.post(*form, follow=True))
    assert PriceList.objects.filter(approved=False).exists()
    client.post(*filled(client, page, "decision", decision="Council, 2 March"))
    assert not PriceList.objects.filter(approved=False).exists()


@pytest.fixture
def flat(town):
    return a_contract(some_premises(a_point(), area_m2=50)).premises


@pytest.fixture(params=["staff's key", "staff's allocators", "portal's allocators"])
def sheet(request, clerk, flat):
    """A browser, the address of January's sheet, a cell of it and the model that it saves."""
    if request.param == "portal's allocators":
        address = f"{url('allocators', flat.point_id)}?month=2026-01"
        return browser_of(buildings=[flat.point]), address, f"units_{flat.pk}", AllocatorReading
    name, cell, model = (
        ("heat", "percent", Key) if "key" in request.param else ("allocators", "units", AllocatorReading)
    )
    return clerk, page_url("split", point=flat.point_id, month="2026-01", sheet=name), f"{cell}_{flat.pk}", model


def test_a_sheet_is_not_saved_into_the_month_before_when_show_was_not_pressed(sheet):
    browser, address, cell, model = sheet

    page = browser.post(*filled(browser, address, cell, month="2026-02", **{cell: "100"}))

    assert "you chose another month" in words_of(page)
    assert not model.objects.exists()
    assert browser.post(*form_of(page, cell)).status_code == 302
    assert model.objects.count() == 1


def test_show_opens_the_chosen_month_and_saves_nothing(sheet):
    browser, address, cell, model = sheet

    answer = browser.post(*filled(browser, address, cell, month="2026-02", show="", **{cell: "100"}))

    assert answer.url == address.replace("2026-01", "2026-02")
    assert not model.objects.exists()

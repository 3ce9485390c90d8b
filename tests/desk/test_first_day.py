"""The checklist of an empty installation, and each role's home page."""

import io
from datetime import UTC, datetime
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from playwright.sync_api import expect

from heatbilling.staff.admin import page_url
from invoicing.models import ChecklistTick, Document
from invoicing.receivables.billing import open_amounts
from tests.support.browser import sign_in
from tests.support.builders import a_distributor, a_staff_member
from tests.support.desk import said

CASE = Path(__file__).parents[1] / "acceptance/cases/22-switching"


def home(client, role):
    client.force_login(a_staff_member(role))
    return client.get("/admin/").context


def test_an_empty_installation_ticks_nothing_and_shows_each_role_its_own_steps(db, client):
    a_distributor(language="en")

    clerks = home(client, "clerk")

    assert (clerks["items_done"], clerks["next_item"].name, clerks["steps"]) == (0, "tariff", [])
    assert [item.name for item, _may in home(client, "tariff_manager")["checklist"]] == ["tariff", "prices"]
    assert len(home(client, "meter_reader")["checklist"]) == 2
    assert not any(may for _item, may in home(client, "auditor")["checklist"])


def test_only_a_step_that_may_be_left_out_is_ticked_by_hand_and_the_tick_can_be_taken_back(clerk):
    assert "cannot be ticked" in said(clerk.post(page_url("checklist"), {"tick": "issue"}))

    clerk.post(page_url("checklist"), {"tick": "debts"})
    assert ChecklistTick.objects.get().step == "debts"
    clerk.post(page_url("checklist"), {"untick": "debts"})
    assert not ChecklistTick.objects.exists()


@pytest.mark.parametrize("role", ["meter_reader", "clerk", "accountant", "tariff_manager", "auditor"])
def test_each_role_gets_its_own_work_with_links_that_it_may_open(house, client, role):
    context = home(client, role)

    [work] = context["own_work"]
    assert "checklist" not in context
    assert {client.get(link.url).status_code for link in work.links} == {200}


@pytest.mark.django_db(transaction=True)
def test_the_checklist_alone_leads_from_setup_to_a_compared_issued_and_paid_month(page, live_server, time_machine):
    time_machine.move_to(datetime(2026, 2, 10, 9, tzinfo=UTC))
    answers = {"name": "Vzorčna toplarna", "street": "Trg 1", "postcode": "4228", "city": "Železniki", "country": "SI"}
    answers |= {"tax_number": "50223054", "iban": "SI56020170014356205", "username": "ana"}
    call_command("setup", no_input=True, stdout=io.StringIO(), **answers)
    sign_in(page, live_server, User.objects.get())
    page.context.add_cookies([{"name": "django_language", "value": "en", "url": live_server.url}])
    content, current = page.locator("#content"), page.locator("#checklist [aria-current=step]")

    def press(name):
        content.get_by_role("button", name=name).first.click()
        page.wait_for_load_state()

    def next_step(title, waiver=None):
        page.goto(f"{live_server.url}/admin/")
        expect(current.locator("strong")).to_have_text(title, timeout=20_000)
        (current.get_by_role("button", name=waiver) if waiver else current.get_by_role("link")).click()
        page.wait_for_load_state()

    def upload(title, *tables):
        next_step(title)
        page.set_input_files("input[type=file]", [CASE / f"start/{table}.csv" for table in tables])
        press("Show the preview")
        content.get_by_role("button", name="Import", exact=True).click()
        page.get_by_text("The files are imported.").wait_for()

    next_step("Tariff")
    page.get_by_label("A tariff that comes with the program").select_option("zelezniki")
    press("Load a tariff")
    upload("Prices", "prices")
    upload("Customers and contracts", "customers", "delivery_points", "premises", "contracts")
    upload("Meters", "meters")
    upload("Handover readings", "readings")
    next_step("Open debts and credit", "We have none")
    next_step("Direct debit mandates", "We have none")
    upload("The old system's bills", "former_bills")
    next_step("Numbering")
    page.locator("[name=last_number]").fill("2026-000006")
    page.locator("[name=last_number]").press("Enter")
    page.get_by_text("2026-000007").first.wait_for()

    next_step("Preview")
    press("Preview")
    press("Finish without a worker")
    content.get_by_role("link", name="Every bill").click()
    draft = content.get_by_role("link", name="Draft PDF").first.get_attribute("href")
    assert page.request.get(live_server.url + draft).body().startswith(b"%PDF")
    next_step("Compare with the old system")
    expect(content).to_contain_text("Bills that agree: 1. Bills that differ: 2.")
    assert not Document.objects.exists()
    press("I have checked the differences")

    next_step("Issue")
    press("Issue the documents (3)")
    press("Finish without a worker")
    content.get_by_role("link", name="Issued documents").wait_for()
    next_step("Send", "They went out another way")
    next_step("Payments")
    page.set_input_files("input[type=file]", CASE / "second.xml")
    press("Import")
    page.get_by_text("Latest statements").wait_for()

    page.goto(f"{live_server.url}/admin/")
    expect(page.locator("#checklist")).to_have_count(0)
    numbers = dict(Document.objects.values_list("pk", "number"))
    assert sorted(numbers.values()) == ["2026-000007", "2026-000008", "2026-000009"]
    assert set(open_amounts(numbers).values()) == {0}

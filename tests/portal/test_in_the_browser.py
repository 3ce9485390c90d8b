"""At phone width, under the content security policy. PORTAL_SCREENSHOTS names a folder for a picture of each page."""

import os
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from playwright.sync_api import expect

from invoicing.complaints.filing import file_complaint
from metering.models import Reading
from portal.codes import issue_code
from portal.urls import urlpatterns
from tests.support.accounts import pay
from tests.support.browser import PHONE, sign_in
from tests.support.letters import a_cover_for, a_letter_to
from tests.support.portal import PASSWORD, a_login, a_street, a_town, url

DOWNLOADS = {"bill_pdf", "attachment", "consumption_csv", "my_data", "cover_pdf", "letter"}


@pytest.fixture
def phone(page):
    complaints = []
    page.set_viewport_size(PHONE)
    page.on("console", lambda message: "Content Security Policy" in message.text and complaints.append(message.text))
    page.on("pageerror", complaints.append)
    yield page
    assert complaints == []


def test_a_tenant_activates_reads_a_bill_sends_a_reading_and_complains(phone, live_server, mailoutbox):
    tenant = a_town(language="en").tenant
    code, _ = issue_code(customer=tenant.customer, today=date(2026, 3, 10))

    def press(name, role="button"):
        phone.get_by_role(role, name=name).first.click()

    phone.context.grant_permissions(["clipboard-read", "clipboard-write"])
    phone.goto(live_server.url + "/portal/")
    press("Activate your access", "link")
    phone.get_by_label("Customer number").fill(tenant.customer.code)
    phone.get_by_label("Activation code").fill(code)
    press("Continue")
    phone.get_by_label("Your e-mail address").fill("tine@example.org")
    phone.get_by_label("Choose a password").fill(PASSWORD)
    phone.get_by_label("The password again").fill(PASSWORD)
    press("Create the login")
    phone.get_by_label("Confirmation code").wait_for()
    phone.get_by_label("Confirmation code").fill(re.search(r"code is ([\w-]+)", mailoutbox[0].body)[1])
    phone.keyboard.press("Enter")
    expect(phone.locator(".figure")).to_have_text("399.79 €")
    press("Copy IBAN")
    expect(phone.get_by_text("Copied")).to_be_visible()
    assert phone.evaluate("navigator.clipboard.readText()") == "SI56191000000123438"

    press("February 2026", "link")
    phone.locator("summary", has_text="153.70").press("Enter")
    expect(phone.get_by_text("to 74,337 kWh on 2026-02-28")).to_be_visible()
    with phone.expect_download() as download:
        press("Download the PDF", "link")
    assert download.value.path().read_bytes().startswith(b"%PDF")
    press("Why is this bill different?", "link")
    expect(phone.get_by_role("heading", level=2)).to_have_text("126.51 € more than for January 2026")

    press("Back to the bill", "link")
    press("Complain about this bill", "link")
    phone.get_by_label("What is wrong?").fill("We were away.")
    phone.get_by_label("Amount that you dispute").fill("50")
    phone.get_by_label("Photos").set_input_files({"name": "a.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-"})
    press("Send the complaint")
    expect(phone.get_by_text("being looked into")).to_be_visible()
    expect(phone.get_by_role("link", name="a.pdf")).to_be_visible()

    press("Meter", "link")
    phone.get_by_label("The meter shows").fill("7470")
    press("Send the reading")
    expect(phone.get_by_role("alert")).to_contain_text("lower than the one before it")
    phone.get_by_label("The meter shows").fill("74700")
    press("Send the reading")
    expect(phone.get_by_role("status")).to_contain_text("accepted")
    assert Reading.objects.get(source="customer").value == 74_700

    press("Sign out")
    expect(phone.get_by_role("heading", level=1)).to_have_text("Sign in")


def test_every_page_passes_the_accessibility_check_and_fits_a_phone(phone, live_server):
    house, flat = a_street()
    building, bill = flat.premises.point, house.documents.first()
    pay(house, sum(document.total.amount for document in house.documents.all()[2:]), "2026-01-20")
    complaint = file_complaint(
        document=bill,
        text="Februarja nas ni bilo doma.",
        disputed_amount=Decimal(20),
        filed_on=date(2026, 3, 9),
        attachments=[SimpleUploadedFile("števec.pdf", b"%PDF-")],
    )
    cover = a_cover_for(house)
    a_letter_to(house.customer)
    arguments = {
        "number": bill.number,
        "contract_id": house.pk,
        "customer_id": house.customer_id,
        "complaint_id": complaint.pk,
        "point_id": building.pk,
    }
    faults, axe = {}, Axe()

    def check(name, address=None):
        if address:
            assert phone.goto(live_server.url + address).ok
        phone.wait_for_load_state()
        phone.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
        faults[name] = [(fault["id"], fault["nodes"][0]["html"]) for fault in axe.run(phone).response["violations"]]
        if phone.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
            faults[name].append("wider than the phone")
        if folder := os.environ.get("PORTAL_SCREENSHOTS"):
            phone.screenshot(path=Path(folder, f"{len(faults):02}-{name}.png"), full_page=True)

    def submit(name, **fields):
        for field, value in fields.items():
            phone.fill(f"main [name={field}]", value)
        with phone.expect_navigation():
            phone.locator("main form[method=post] button:visible:not(.plain)").first.click()
        check(name)

    phone.context.add_cookies([{"name": "django_language", "value": "sl", "url": live_server.url}])
    check("reset", reverse("account_reset_password"))
    for name in ("login", "ask_for_code", "activate"):
        check(name, url(name))
    code, _ = issue_code(customer=flat.customer, today=date(2026, 3, 10))
    submit("new_login", customer_number=flat.customer.code, code=code)
    submit("new_login_with_errors", email="a@example.org", password=PASSWORD, repeated="another")
    submit("confirm", password=PASSWORD, repeated=PASSWORD)

    sign_in(phone, live_server, a_login(house.customer, flat.customer, buildings=[building, house.premises.point]))
    check("cover", url("cover", cover.number))
    for pattern in urlpatterns:
        if pattern.name not in faults.keys() | DOWNLOADS:
            check(pattern.name, url(pattern.name, *(arguments[name] for name in pattern.pattern.converters)))
    check("flat_consumption", url("contract_consumption", flat.pk))
    check("flat_bill", url("bill", flat.documents.first().number))
    phone.goto(live_server.url + url("contract_readings", house.pk))
    submit("odd_reading", value="5")
    phone.goto(live_server.url + url("allocators", building.pk))
    submit("allocators_with_errors")
    for name in ("account_change_password", "mfa_index", "mfa_activate_totp"):
        check(name, reverse(name))
    submit("two_factor", password=PASSWORD)

    assert {name: found for name, found in faults.items() if found} == {}

from decimal import Decimal

from customers.models import Customer
from heatbilling.staff.admin import admin_url, page_url
from invoicing.models import Document
from metering.models import AllocatorReading
from tests.support.browser import sign_in
from tests.support.builders import a_staff_member, meter_of, read


def test_a_clerk_confirms_a_note_meets_a_colleagues_edit_and_changes_a_sheets_month(live_server, page, house):
    sign_in(page, live_server, a_staff_member("clerk"))
    read(meter_of(house), {"2026-01-31": 5900})

    page.goto(live_server.url + page_url("bill_contract", contract=house.pk))
    page.get_by_role("button", name="Issue the credit note").click()
    page.get_by_role("button", name="Confirm and issue").wait_for()
    page.get_by_role("button", name="Confirm and issue").dblclick()
    page.get_by_text("Document 2026-000002 is issued.").first.wait_for()
    assert [each.total.amount for each in Document.objects.all()] == [Decimal("-12.20"), Decimal("146.40")]

    page.goto(live_server.url + admin_url(house.customer))
    Customer.objects.update(phone="041 000 000")
    page.click("[name=_save]")
    page.get_by_role("link", name="Open the page again").wait_for()
    page.get_by_role("link", name="Open the page again").click()
    assert page.input_value("[name=phone]") == "041 000 000"

    cell = f"[name=units_{house.premises_id}]"
    page.goto(live_server.url + page_url("split", point=house.premises.point_id, month="2026-01", sheet="allocators"))
    page.fill("[name=month]", "2026-02")
    page.press("[name=month]", "Enter")
    page.get_by_role("heading", name="February 2026").wait_for()
    page.fill(cell, "12")
    page.press(cell, "Enter")
    page.get_by_text("The sheet is saved.").wait_for()
    assert str(AllocatorReading.objects.get().month) == "2026-02-01"

import pytest
from playwright.sync_api import expect

from heatbilling.staff.admin import page_url
from invoicing.models import Document
from tests.support.browser import sign_in
from tests.support.builders import a_house, a_staff_member, bill


@pytest.mark.django_db(transaction=True)
def test_a_clerk_cancels_a_first_run_from_its_page(town, page, live_server, monkeypatch):
    # One document a request, so that the page has to ask for itself again.
    monkeypatch.setattr("desk.pages.cancelling_runs.SECONDS_A_REQUEST", 0)
    for _house in range(2):
        a_house({"2025-12-31": 0, "2026-01-31": 1000})
    issued = bill("2026-01", on="2026-02-03")
    sign_in(page, live_server, a_staff_member("clerk"))
    page.goto(live_server.url + page_url("run", issued[0].run_id))

    page.get_by_role("link", name="Cancel the run").click()
    page.get_by_label("Reason").fill("Wrong month")
    page.get_by_role("button", name="Cancel the run").click()
    page.get_by_role("button", name="Finish without a worker").click()

    expect(page.get_by_text("any month can be the first")).to_be_visible(timeout=20_000)
    assert Document.objects.filter(purpose="cancellation").count() == 2

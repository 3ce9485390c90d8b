import pytest
from playwright.sync_api import expect

from heatbilling.staff.admin import page_url
from tests.support.browser import sign_in
from tests.support.builders import a_staff_member, meter_of


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("is_refused_first", [False, True])
def test_going_back_from_a_question_keeps_all_that_was_typed(house, page, live_server, is_refused_first):
    sign_in(page, live_server, a_staff_member("clerk"))
    page.goto(live_server.url + page_url("meter_job", meter=meter_of(house).pk))
    typed = {"day": "2026-02-14", "code": "N", "first_reading": "10", "verified_until": "2020-01-01"}
    for name, value in typed.items():
        page.fill(f"#id_{name}", value)
    if is_refused_first:
        page.get_by_role("button", name="Exchange the meter").click()
        expect(page.get_by_text("record its fault first")).to_be_visible(timeout=20_000)
    page.fill("#id_final_reading", "6300")

    page.get_by_role("button", name="Exchange the meter").click()
    page.get_by_role("button", name="Go back").click()

    for name, value in (typed | {"final_reading": "6300"}).items():
        expect(page.locator(f"#id_{name}")).to_have_value(value, timeout=10_000)

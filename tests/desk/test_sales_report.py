from io import BytesIO

import pytest
from openpyxl import load_workbook

from heatbilling.staff.admin import admin_url
from tests.support.builders import a_distributor, a_house, a_point, a_price_list, bill, correct, meter_of, read
from tests.support.staff_pages import filled_in, signed_in, staff_url, words_of


@pytest.fixture
def house(db):
    a_distributor()
    a_price_list("energy 100 MWh", "levy_efficiency 1 MWh")
    house = a_house({"2025-07-31": 0, "2025-08-31": 1000, "2025-09-30": 4000})
    bill("2025-08", on="2025-09-03")
    bill("2025-09", on="2025-10-03")
    return house


def headline(client, period):
    context = client.get(staff_url("sales_report"), {"period": period}).context
    return context["kwh"], context["revenue"], context["levies"]


def test_a_season_begins_on_the_first_of_september(client, house):
    signed_in(client, "accountant")

    assert headline(client, "2024-09") == (1000, 100, 1)
    assert headline(client, "2025-09") == (3000, 300, 3)
    assert headline(client, "2025-01") == (4000, 400, 4)


def test_a_later_correction_counts_once_in_the_month_that_it_corrects(client, house):
    headline(signed_in(client, "accountant"), "2024-09")
    read(meter_of(house), {"2025-08-31": 2000})
    correct(on="2026-01-05")

    assert [headline(client, period) for period in ("2024-09", "2025-09")] == [(2000, 200, 2)] * 2


def test_the_spreadsheet_has_a_row_for_each_group_and_charge(client, house):
    response = signed_in(client, "auditor").get(staff_url("sales_report"), {"period": "2025-01", "export": "xlsx"})

    assert list(load_workbook(BytesIO(response.content)).active.values)[1:] == [
        ("Železniki", "I", "Heat", "no", 400, 4000),
        ("Železniki", "I", "Energy efficiency levy", "yes", 4, 0),
    ]


def test_an_unknown_period_and_a_meter_reader_are_turned_away(client, db):
    assert "Select a valid choice" in words_of(
        signed_in(client, "clerk").get(staff_url("sales_report"), {"period": "x"})
    )
    assert signed_in(client, "meter_reader").get(staff_url("sales_report")).status_code == 403


def test_who_pays_for_a_substations_electricity_and_water_is_recorded(client, db):
    point, clerk = a_point("travnik"), signed_in(client, "clerk")
    payers = {"electricity_payer": "distributor", "water_payer": "customer"}

    clerk.post(admin_url(point), filled_in(clerk, admin_url(point)) | payers)

    point.refresh_from_db()
    assert (point.electricity_payer, point.water_payer) == ("distributor", "customer")

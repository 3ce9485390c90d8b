from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.support.builders import correct, meter_of, read
from tests.support.portal import a_street, browser_of, url, words


def test_a_year_is_compared_with_last_year_the_weather_and_similar_homes(db):
    house, flat = a_street()
    client = browser_of(house.customer, flat.customer)

    with CaptureQueriesContext(connection) as year:
        page = words(client.get(url("contract_consumption", house.pk)))
    queries = len(year)

    assert "March 2025 – February 2026 11,160 kWh" in page
    assert "You used 13 % more. 4,080 kWh against 3,600 kWh. Months compared: 2." in page
    # February 2025's 1,200 kWh under 500 degree days instead of 400.
    assert "You used 20 % more. 1,800 kWh against 1,500 kWh" in page
    # Nine houses at 9,300 kWh and this one at 11,160.
    assert "11,160 kWh against 9,486 kWh" in page
    assert "40 g CO₂/kWh · 446 kg" in page
    assert queries <= 30

    rows = client.get(url("consumption_csv", house.pk)).content.decode("utf-8-sig").splitlines()
    assert rows[0] == "month,kwh,last_year_kwh,last_year_corrected_kwh,similar_homes_kwh,building_kwh,estimated"
    assert (len(rows), rows[-1]) == (15, "2026-02,1800,1200,1500,1530,,no")

    why = words(client.get(url("why", house.documents.first().number)))
    assert "1,800 kWh instead of 1,200 kWh, at the earlier prices. +60.00 €" in why
    assert "tariff group. +18.00 €" in why

    of_flat = words(client.get(url("contract_consumption", flat.pk)))
    assert "February 2026 estimated" in of_flat
    assert "no one can be recognised" in of_flat


def test_a_flat_sees_its_buildings_total_and_its_share_as_corrected(town):
    read(meter_of(town.flat), {"2026-02-28": 14_000})
    correct("2026-03-05")

    page = words(browser_of(town.flat.customer).get(url("consumption"), follow=True))

    assert "February 2026 3,000 1,800 60.0 % January 2026 6,000 3,600 60.0 %" in page


def test_the_month_of_moving_in_shows_no_building_total(town):
    town.flat.start = "2026-01-20"
    town.flat.save()
    correct("2026-03-05")

    rows = (
        browser_of(town.flat.customer)
        .get(url("consumption_csv", town.flat.pk))
        .content.decode("utf-8-sig")
        .splitlines()
    )

    # 3,600 kWh less its first 19 days of 31, when the building had used 3,677 of 6,000.
    assert rows[1:] == ["2026-01,1394,,,,,no", "2026-02,2400,,,,4000,no"]

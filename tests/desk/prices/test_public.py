from datetime import UTC, datetime

import pytest

from tariffs.definitions import get_tariff
from tests.support.builders import a_distributor, a_price_list, day
from tests.support.documents import text_of
from tests.support.staff_pages import words_of


@pytest.fixture(autouse=True)
def _in_december(db, time_machine):
    time_machine.move_to(datetime(2026, 12, 21, 12, tzinfo=UTC))


def page_words(client, path="", **query):
    return words_of(client.get(f"/prices/{path}", {"lang": "en"} | query))


def test_current_coming_and_past_prices_are_published_net_and_gross_and_drafts_never(client):
    a_distributor()
    a_price_list("energy 78.70122 MWh", valid_from="2022-09-01")
    a_price_list("energy 100 MWh season=winter", "energy 50 MWh season=summer", valid_from="2023-01-01")
    a_price_list("energy 110 MWh", valid_from="2027-01-01")
    a_price_list("energy 777 MWh", valid_from="2027-06-01", approved=False)
    a_price_list("energy 777 MWh", tariff="sempeter", approved=False)

    current, coming = page_words(client).split("Coming prices")

    assert "Heat · 1. 9.–30. 4.€/MWh, VAT 22 % 100.00 122.00" in current
    assert "Hot water · 1. 5.–31. 8.€/MWh, VAT 22 % 50.00 61.00" in current
    assert "110.00 134.20" in coming
    assert "2022-09-01 – 2022-12-31" in coming
    assert "VAT 9.5 % 78.70122 86.17784" in page_words(client, "zelezniki/2022-09-01/")  # as Maribor published it
    assert "777" not in current + coming
    for path in ("zelezniki/2027-06-01/", "zelezniki/2027-06-01.pdf", "sempeter/", "zelezniki/2026-13-45/"):
        assert client.get(f"/prices/{path}").status_code == 404


def test_derived_prices_are_published_with_the_listed_ones(client):
    a_distributor()
    a_price_list("energy 100 MWh group=I", tariff="sempeter")

    assert "Heat · group II€/MWh, VAT 22 % 120.00 146.40" in page_words(client)


def test_the_connection_fee_is_published_per_kw_as_indexed(client):
    a_distributor("BA")
    a_price_list("connection 100 piece", tariff="travnik")
    get_tariff("travnik").indices.get(code="cost_of_living").values.create(valid_from=day("2026-01-01"), value=125)

    assert "Connection feeKM/kW, VAT 17 % 125.00 146.25" in page_words(client)


def test_the_tariffs_text_is_published_as_text_under_a_strict_policy(client):
    a_distributor()
    tariff = a_price_list("energy 1 kWh").tariff
    tariff.text = "<b>1. člen</b>"
    tariff.save()

    response = client.get("/prices/")

    assert "&lt;b&gt;1. člen" in response.text
    assert response["Content-Security-Policy"].startswith("default-src 'none'")
    assert not response.cookies


def test_the_notice_for_the_board_is_a_pdf_that_follows_a_changed_price(client):
    a_distributor("BA")
    price_list = a_price_list("flat_area 2 m2/month", tariff="travnik")
    client.get("/prices/travnik/2020-01-01.pdf", {"lang": "bs"})
    price_list.prices.update(price="1.54")

    text = text_of(client.get("/prices/travnik/2020-01-01.pdf", {"lang": "bs"}).content)

    assert all(part in text for part in ("1,54", "1,8018", "0,616", "Tarifni pravilnik"))


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"flat": "on", "area_m2": "60", "boiler": "on"}, "Total126.13 KM"),  # 70 x 1.54 x 1.17
        ({"heat": "1000", "area_m2": "50,0"}, "Total157.72 KM"),  # (100 + 50 x 0.616 + 4) x 1.17
        ({"area_m2": "50"}, "Enter how many kWh"),
        ({"heat": "1e99"}, "Ensure"),
        ({"heat": "5", "month": "1-1"}, "Select a valid choice"),
    ],
)
def test_the_calculator_gives_a_monthly_bill_or_says_what_it_lacks(client, query, expected):
    a_distributor("BA")
    a_price_list("flat_area 1.54 m2/month", "energy 0.1 kWh", "meter_fee 4 month", tariff="travnik")

    assert expected in page_words(client, **{"month": "2027-01", "group": "I"} | query)


def test_an_empty_installation_says_that_nothing_is_published(client):
    assert "No prices are published yet." in page_words(client)

import pytest

from heatbilling.staff.admin import admin_url
from tariffs.models import PriceList
from tests.support.builders import a_distributor, a_house, a_price_list, bill
from tests.support.staff_pages import filled_in, signed_in, staff_url, words_of


@pytest.fixture
def tariff(db):
    a_distributor()
    tariff = a_price_list("energy 100 MWh").tariff
    a_house({"2025-12-31": 0, "2026-01-31": 2000})
    bill("2026-01", on="2026-02-03")
    return tariff


def a_copy(client, tariff, valid_from):
    fields = {"tariff": tariff.pk, "valid_from": valid_from, "source": "copy", "change_percent": "7,5"}
    return signed_in(client, "tariff_manager").post(staff_url("new_price_list"), fields).url


def approved_lists():
    return PriceList.objects.filter(approved=True).count()


def test_a_copied_list_shows_its_effect_on_past_bills_before_it_is_published(client, tariff):
    review = a_copy(client, tariff, "2027-01-01")
    words = words_of(client.get(f"{review}effect/"))

    assert f'hx-get="{review}effect/"' in client.get(review).text
    assert "200.00 → 215.00 (7.50 %)" in words
    assert approved_lists() == 1


def test_approval_needs_the_permission_and_the_decision(client, tariff):
    url = a_copy(client, tariff, "2027-01-01")

    client.post(url, {"decision": ""})
    assert signed_in(client, "clerk").post(url, {"decision": "Council 7/26"}).status_code == 403
    assert approved_lists() == 1

    signed_in(client, "tariff_manager").post(url, {"decision": "Council 7/26"})
    client.post(url, {"decision": "Council 7/26"})
    assert approved_lists() == 2
    assert "Council 7/26" in client.get("/prices/").text

    client.post(url, {"withdraw": ""})
    assert approved_lists() == 1


def test_a_list_that_reaches_into_billed_months_is_approved_only_once_that_is_confirmed(client, tariff):
    url = a_copy(client, tariff, "2026-01-01")

    assert "billed already: January 2026 – January 2026" in words_of(client.get(url))
    question = client.post(url, {"decision": "7/26"})
    assert "15.00" in words_of(question)
    assert approved_lists() == 1

    client.post(url, dict(question.context["sent"]))
    assert approved_lists() == 2


def test_editing_an_approved_list_first_shows_what_it_does_to_billed_months(client, tariff):
    url = admin_url(PriceList.objects.get())
    manager = signed_in(client, "tariff_manager")

    words = words_of(manager.post(url, filled_in(manager, url) | {"prices-0-price": "90"}))

    assert "This changes months that are already billed" in words
    assert "−20.00" in words
    assert PriceList.objects.get().prices.get().price == 100


@pytest.mark.parametrize(("source", "cause"), [("indices", "no index weights"), ("costs", "no cost sheet")])
def test_a_proposal_without_its_data_says_what_is_missing(client, tariff, source, cause):
    fields = {"tariff": tariff.pk, "valid_from": "2027-01-01", "source": source}

    assert cause in words_of(signed_in(client, "tariff_manager").post(staff_url("new_price_list"), fields))

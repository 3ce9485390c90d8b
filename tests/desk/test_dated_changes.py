"""Changes by date, through the pages and the files."""

import pytest
from django.utils import timezone

from customers.history import change_point, change_tariff
from customers.models import DeliveryPoint, Premises
from customers.owners import change_owner
from heatbilling.core import formatting
from heatbilling.core.periods import Month
from heatbilling.staff.admin import admin_url, list_url, page_url
from heatbilling.tables.exporting import export_files, exportable_tables
from tariffs.definitions import as_toml, create_tariff, definition_of, get_tariff, parse_definition
from tariffs.loading import rules_of
from tests.support.bills import nets
from tests.support.builders import (
    a_customer,
    a_distributor,
    a_house,
    a_meter,
    a_point,
    a_price_list,
    bill,
    correct,
    day,
    meter_of,
)
from tests.support.clients import agree, is_question
from tests.support.importing import everything_stored, load, places, problems
from tests.support.portal import browser_of
from tests.support.portal import url as portal_url
from tests.support.staff_pages import filled_in, signed_in, staff_url, words_of

TERMS = "contract,valid_from,group,payer,period_months\n"


@pytest.fixture
def house(db):
    """January is billed."""
    a_distributor()
    a_price_list("energy 100 MWh", "energy 120 MWh group=II", "capacity 1 kW/month")
    contract = a_house({"2025-12-31": 0, "2026-01-31": 3104, "2026-02-28": 5906})
    bill("2026-01", on="2026-02-03")
    return contract


@pytest.fixture
def clerk(client, house):
    return signed_in(client, "clerk")


@pytest.fixture
def edit_tariff(client, house):
    manager, url = signed_in(client, "tariff_manager"), admin_url(house.tariff)
    return lambda **typed: manager.post(url, filled_in(manager, url) | typed)


def test_a_group_dated_into_a_billed_month_is_shown_first_and_then_on_every_page(clerk, house):
    url = page_url("contract_terms", contract=house.pk)

    question = clerk.post(url, {"first_day": "2026-01-01", "group": "II", "payer": a_customer(name="Šola").pk})
    assert "62.08" in words_of(question)
    agree(clerk, question)

    for page in (url, admin_url(house), staff_url("customer", house.customer_id)):
        assert ", II · metered · payer: Šola" in words_of(clerk.get(page)), page
    assert house.code in words_of(clerk.get(list_url("customers_contract", group="II")))
    assert "Đurđa" not in words_of(clerk.get(list_url("customers_contract", group="I")))


def test_a_payer_dated_into_a_billed_month_is_questioned(clerk, house):
    url, payer = page_url("contract_terms", contract=house.pk), a_customer()

    question = clerk.post(url, {"first_day": "2026-01-01", "payer": payer.pk})

    assert "months up to January 2026 are billed already" in words_of(question)
    assert not house.terms.exists()
    assert clerk.post(url, {"first_day": "2026-02-01", "payer": payer.pk}).status_code == 302


def test_the_contracts_own_page_refuses_a_payer_from_the_middle_of_a_month(clerk, house):
    row = {"terms-TOTAL_FORMS": 1, "terms-0-valid_from": "2026-02-15", "terms-0-payer": a_customer().pk}

    response = clerk.post(admin_url(house), filled_in(clerk, admin_url(house)) | row)

    assert "only on the first day of a month" in words_of(response)
    assert not house.terms.exists()


def test_a_change_of_tariff_is_questioned_where_it_would_hold_a_contract(clerk, house):
    point, gas = house.premises.point, get_tariff("mestni-plinovodi")
    url = page_url("tariff_change", point=point.pk)
    assert "first day of a month" in words_of(clerk.post(url, {"first_day": "2026-02-02", "tariff": gas.pk}))

    question = clerk.post(url, {"first_day": "2026-02-01", "tariff": gas.pk})
    assert "lacks the group" in words_of(question)
    agree(clerk, question)

    point = DeliveryPoint.objects.get()
    assert [point.tariff_on(day(on)).code for on in ("2026-01-31", "2026-02-01")] == ["zelezniki", gas.code]
    assert "Železniki" in words_of(clerk.get(admin_url(point))).partition("arlier tariffs")[2]
    assert clerk.post(admin_url(point), filled_in(clerk, admin_url(point))).status_code == 302


def test_a_change_of_substation_in_a_billed_month_shows_its_effect(clerk, house):
    url, other = page_url("point_change", premises=house.premises_id), a_point()

    assert "no meter in place" in words_of(clerk.post(url, {"first_day": "2026-01-01", "point": other.pk}))
    assert clerk.post(url, {"first_day": "2026-02-01", "point": other.pk}).status_code == 302
    assert Premises.objects.get().point == other


@pytest.fixture
def coming(house):
    """The month, still to come, in which the house joins Trnje 9 with its meter NEXT."""
    month, other = Month.of(timezone.localdate()) + 2, a_point()
    DeliveryPoint.objects.filter(pk=other.pk).update(street="Trnje 9")
    a_meter(other, code="NEXT")
    change_point(premises=house.premises, point=other, month=month)
    return month


def test_a_coming_change_of_substation_moves_neither_the_address_nor_the_meter_to_read(clerk, house, coming):
    meter, customer = meter_of(house).code, browser_of(house.customer)
    asking = [clerk.get(page_url("move", contract=house.pk)), customer.get(portal_url("contract_readings", house.pk))]
    listing = [clerk.get(list_url("customers_contract")), clerk.get(page_url("contract_terms", contract=house.pk))]

    for page in map(words_of, asking + listing):
        assert "Češnjica 1" in page
        assert "Trnje 9" not in page
    for page in map(words_of, asking):
        assert meter in page
        assert "NEXT" not in page


def test_a_house_that_another_is_yet_to_join_is_still_read_at_a_move(clerk, house):
    change_point(premises=a_house().premises, point=house.premises.point, month=Month.of(timezone.localdate()) + 2)

    assert f"Closing reading, {meter_of(house).code}" in words_of(clerk.get(page_url("move", contract=house.pk)))


def test_lists_name_todays_tariff_point_and_owner_before_the_coming_ones(clerk, house, coming):
    point, since = house.premises.point, f"; from {formatting.day(coming.first_day)}: "
    change_tariff(point=point, tariff=get_tariff("sempeter"), month=coming)
    change_owner(premises=house.premises, owner=a_customer(name="Kupec"), first_day=coming.first_day)

    premises = words_of(clerk.get(list_url("customers_premises")))
    assert f"{point}{since}Trnje 9" in premises
    assert f"–{since}Kupec" in premises
    for place, shown in ((house.premises, point), (point, point.tariff)):
        assert f"{shown}{since}" in words_of(clerk.get(admin_url(place)))
        assert clerk.post(admin_url(place), filled_in(clerk, admin_url(place))).status_code == 302
    assert f"{point.tariff}{since}{get_tariff('sempeter')}" in words_of(clerk.get(list_url("customers_deliverypoint")))


def test_a_tariffs_form_refuses_another_country(edit_tariff):
    assert "for another country (BA)" in words_of(edit_tariff(country="BA"))
    assert get_tariff("zelezniki").country == "SI"


def test_an_edited_setting_applies_from_the_first_month_not_billed(edit_tariff, house):
    assert edit_tariff(rounding_kwh=10, due_days=30).status_code == 302

    [february] = bill("2026-02", on="2026-03-03")

    assert (nets(february), february.due_date) == ({"2026-02 energy": "280.60"}, day("2026-04-02"))


def test_a_setting_reaches_a_billed_month_when_staff_date_it_there(client, edit_tariff, house):
    edit_tariff(rounding_kwh=100)

    question = edit_tariff(rounding_kwh=10, applies_from="2026-01-01")
    assert is_question(question)
    agree(client, question)

    assert [nets(each) for each in correct("2026-02-10")] == [{"2026-01 energy": "-0.40"}]
    assert not house.tariff.earlier_settings.exists()


def test_a_new_charge_begins_after_the_billed_months_and_an_old_one_cannot_be_removed(edit_tariff, house):
    count = house.tariff.charges.count()
    fields = {"code": "network", "name_en": "Network", "base": "point", "contracts": "all", "position": 9}
    charge = {f"charges-{count}-{name}": value for name, value in (fields | {"boiler_addition": 0}).items()}

    assert edit_tariff(**charge, **{"charges-TOTAL_FORMS": count + 1}).status_code == 302
    assert house.tariff.charges.get(code="network").valid_from == day("2026-02-01")
    assert "Give it a last day instead" in words_of(edit_tariff(**{"charges-0-DELETE": "on"}))
    assert house.tariff.charges.count() == count + 1


def test_earlier_seasons_and_charges_settings_travel_in_the_tariffs_file(client, edit_tariff, house):
    edit_tariff(**{"seasons-0-first_month": 6, "charges-0-boiler_addition": "1.5", "allocator_floor": "0.5"})
    tariff = get_tariff("zelezniki")

    copy = create_tariff(parse_definition(as_toml(tariff)) | {"code": "copy"})

    before, after = (rules_of(copy).on(day(on)) for on in ("2026-01-31", "2026-02-01"))
    assert [rules.season_on(day("2026-05-15")) for rules in (before, after)] == ["summer", "winter"]
    assert [float(rules.charges[0].boiler_addition) for rules in (before, after)] == [0, 1.5]
    assert definition_of(copy) == definition_of(tariff) | {"code": "copy"}
    assert "summer 5 1" in words_of(client.get(admin_url(tariff)))


def test_dated_rows_are_exported_as_they_were_imported(house):
    point, flat, other = house.premises.point.code, house.premises.code, a_point().code
    load(
        delivery_points=f"delivery_point,valid_from,tariff,street,postcode,city\n{point},2026-03-01,sempeter,a,1,b",
        premises=f"premises,valid_from,delivery_point\n{flat},2026-04-01,{other}",
        contract_terms=TERMS + f"{house.code},2026-02-01,II,{a_customer().code},3",
    )
    stored = everything_stored()

    tariffs = {row[1]: row[2] for row in stored["delivery_points"] if row[0] == point}
    assert tariffs == {None: "zelezniki", day("2026-03-01"): "sempeter"}
    assert {row[1]: row[2] for row in stored["premises"]} == {None: point, day("2026-04-01"): other}
    load(export_files(exportable_tables(), with_tariffs=True))
    assert everything_stored() == stored


def test_a_stored_rows_tariff_is_replaced_only_with_update(house):
    point = house.premises.point
    row = f"delivery_point,valid_from,tariff,street,postcode,city\n{point.code},2026-03-01,%s,a,1,b"
    load(delivery_points=row % "sempeter")

    assert places(problems(delivery_points=row % "zelezniki")) == [(2, "tariff")]
    load(delivery_points=row % "zelezniki", update=True)
    assert DeliveryPoint.objects.get().tariff_history().values == [point.tariff]


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (["2026-02-01,,,5"], (2, "period_months")),
        (["2026-02-01,IX,,"], (2, "group")),
        (["2026-02-01,,nobody,"], (2, "payer")),
        (["2026-02-01,,,3", "2026-02-15,II,,"], (3, "period_months")),
    ],
)
def test_terms_that_cannot_hold_are_refused_by_row_and_column(house, rows, place):
    assert places(problems(contract_terms=TERMS + "\n".join(f"{house.code},{row}" for row in rows))) == [place]

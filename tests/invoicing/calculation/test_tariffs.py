"""Each act's charges, with the worked bills of the documentation, and tariffs that the product does not ship."""

from datetime import date
from decimal import Decimal

import pytest

from customers.facts import PointValues
from customers.models import ContractPrice, ContractPriceList, Service
from heatbilling.core.periods import Month
from invoicing.runs.simulation import quote, simulate_price_list
from tariffs.definitions import copy_tariff, create_tariff, get_tariff, parse_definition
from tariffs.loading import ratio_warnings
from tariffs.models import Charge
from tests.support.bills import by_contract, nets, reasons
from tests.support.builders import (
    a_contract,
    a_distributor,
    a_house,
    a_meter,
    a_point,
    a_price_list,
    bill,
    meter_of,
    read,
    some_premises,
)

pytestmark = pytest.mark.django_db

JANUARY = {"2025-12-31": 0, "2026-01-31": 1000}


def test_a_zelezniki_house_pays_every_charge_of_the_act():
    a_distributor()
    a_price_list(
        "capacity 26909.1849 MW/year",
        "energy 60 MWh season=winter",
        "energy 45 MWh season=summer",
        "meter_fee 36 year size=DN20",
        "maintenance 48 year",
        "levy_efficiency 0.8 MWh",
        "supervision 32 hour",
    )
    point = a_point(connected_kw=18, billing_kw=15, maintenance=True)
    contract = a_contract(some_premises(point))
    a_meter(point, {"2026-03-31": 100, "2026-04-30": "101.5"}, unit="MWh", size="DN20")
    a_meter(point, {"2026-03-31": 200, "2026-04-30": 204}, kind="hot_water", unit="m3")
    Service.objects.create(code="S", contract=contract, date=date(2026, 4, 9), charge="supervision", quantity=2)

    [document] = bill("2026-04", on="2026-05-04")

    assert nets(document) == {
        "2026-04 energy": "90.00",
        "2026-04 hot_water": "12.00",
        "2026-04 capacity": "33.64",
        "2026-04 meter_fee": "3.00",
        "2026-04 maintenance": "4.00",
        "2026-04 levy_efficiency": "1.36",
        "2026-04 supervision": "64.00",
    }
    assert (str(document.vat.amount), str(document.total.amount)) == ("45.76", "253.76")
    assert document.due_date == date(2026, 5, 19)
    workings = document.lines.get(charge="energy").workings
    assert (workings["article"], workings["season"], workings["parts"][0]["price_list"]) == (
        "10",
        "winter",
        "2020-01-01",
    )
    assert [(meter["from_value"], meter["to_value"]) for meter in workings["meters"]] == [("100", "101.5")]


def test_a_tenant_who_moves_in_on_the_26th_pays_three_days_of_capacity():
    a_distributor()
    a_price_list("capacity 2 kW/month", "energy 0 MWh")
    a_house({"2026-01-31": 0, "2026-02-28": 0}, start="2026-02-26", billing_kw=31)

    [document] = bill("2026-02", on="2026-03-03")

    assert nets(document) == {"2026-02 capacity": "6.64"}  # 62.00 x 3/28


def test_a_reader_can_multiply_a_lines_quantity_by_its_price_even_on_a_half_cent():
    a_distributor()
    a_price_list("maintenance 0.06 year", "energy 100 MWh")
    a_house(JANUARY, maintenance=True)

    [document] = bill("2026-01", on="2026-02-03")

    line = document.lines.get(charge="maintenance")
    assert line.net == Decimal("0.01")
    assert Decimal("0.005") <= line.quantity * line.price < Decimal("0.0051")


def test_a_sempeter_business_pays_a_fifth_more_on_mwh_to_two_decimals():
    a_distributor()
    a_price_list("energy 80 MWh group=I", "cooling 50 MWh group=I", "capacity 30 kW/year group=I", tariff="sempeter")
    point = a_point("sempeter", billing_kw=10)
    a_contract(some_premises(point), group="II")
    a_meter(point, {"2025-12-31": 0, "2026-01-31": "1.005"}, unit="MWh")
    a_meter(point, {"2025-12-31": 3, "2026-01-31": "3.5"}, unit="MWh", kind="cooling")

    [document] = bill("2026-01", on="2026-02-03")

    assert nets(document) == {"2026-01 energy": "96.96", "2026-01 cooling": "30.00", "2026-01 capacity": "30.00"}
    assert str(document.total.amount) == "191.49"


def test_a_list_that_departs_from_the_acts_ratio_is_used_with_a_warning():
    prices = a_price_list(
        "energy 80 MWh group=I",
        "energy 0.096 kWh group=II",
        "cooling 50 MWh group=I",
        "cooling 55 MWh group=II",
        tariff="sempeter",
    )

    [warning] = ratio_warnings(prices)

    assert "cooling for group II is 55/MWh, where the act's ratio gives 60/MWh" in warning


def test_travnik_bills_the_flat_rate_in_advance_and_metered_heat_in_arrears():
    a_distributor("BA")
    a_price_list("flat_area 1.54 m2/month group=I", "energy 0.09 kWh", "meter_fee 12 month size=DN20", tariff="travnik")
    flat_rate = a_contract(some_premises(a_point("travnik"), area_m2=50, boiler=True), billing="flat")
    metered = a_contract(some_premises(a_point("travnik"), area_m2=60))
    a_meter(metered.premises.point, {"2025-12-31": 0, "2026-01-31": 1800}, size="DN20")

    [in_advance] = bill("2026-01", on="2026-01-01")
    [in_arrears] = bill("2026-01", on="2026-02-03")

    assert by_contract([in_advance, in_arrears]) == {
        flat_rate: {"2026-01 flat_area": "92.40"},
        metered: {"2026-01 energy": "162.00", "2026-01 capacity_area": "36.96", "2026-01 meter_fee": "12.00"},
    }
    assert [(str(each.total.amount), each.currency, each.language) for each in (in_advance, in_arrears)] == [
        ("108.11", "BAM", "bs"),
        ("246.82", "BAM", "bs"),
    ]


def test_a_gas_customer_is_reclassified_in_december_for_the_whole_year():
    a_distributor()
    get_tariff("mestni-plinovodi").price_lists.update(approved=True)
    point = a_point("mestni-plinovodi")
    a_contract(some_premises(point), group="CDK3", start="2010-01-01")
    months = list((Month(2016, 12)).through(Month(2018, 1)))
    readings = {month.last_day: 1500 * index for index, month in enumerate(months)}
    a_meter(point, readings, installed="2010-01-01", kind="gas")

    *_, december, january = (bill(str(month), on=(month + 1).first_day)[0] for month in months[1:])

    # A month is 13.13 + 16.44 in CDK3, and 10.85 + 19.26 in CDK4.
    assert december.particulars["reclassifications"] == [
        {"year": 2017, "kwh": 18_000, "old_group": "CDK3", "new_group": "CDK4", "paid": "325.27", "owed": "331.21"}
    ]
    assert (str(december.net.amount), str(december.total.amount)) == ("36.05", "43.98")
    assert nets(january) == {"2018-01 energy": "19.26", "2018-01 flat": "10.85"}


def test_a_contracts_own_list_overrides_only_what_it_names_and_replaces_its_predecessor():
    a_distributor()
    a_price_list("capacity 3.1 kW/month", "energy 100 MWh")
    contract = a_house({"2025-12-31": 0, "2026-01-31": 3100}, billing_kw=10)
    own = ContractPriceList.objects.create(contract=contract, valid_from=date(2026, 1, 1))
    ContractPrice.objects.create(price_list=own, charge="energy", unit="kWh", price=Decimal("0.05"))
    ContractPriceList.objects.create(contract=contract, valid_from=date(2026, 1, 11))

    [document] = bill("2026-01", on="2026-02-03")

    assert nets(document) == {"2026-01 energy": "260.00", "2026-01 capacity": "31.00"}  # 1000 x 0.05 + 2100 x 0.10


def test_a_draft_price_list_bills_nothing():
    a_distributor()
    a_price_list("energy 100 MWh", approved=False)
    contract = a_house(JANUARY)

    assert bill("2026-01", on="2026-02-03") == []
    assert reasons(contract) == ["no_price"]


def test_velenjes_subsidy_is_a_copied_tariff_with_one_more_charge():
    a_distributor()
    velenje = copy_tariff(get_tariff("zelezniki"), code="velenje", name="Velenje")
    Charge.objects.create(tariff=velenje, code="subsidy", base="energy", kinds=["heat"], name_en="Subsidy", position=20)
    a_price_list("energy 70.78414 MWh", "subsidy -3.37067 MWh", tariff="velenje")
    a_house({"2025-12-31": 0, "2026-01-31": 2000}, tariff="velenje")

    [document] = bill("2026-01", on="2026-02-03")

    assert nets(document) == {"2026-01 energy": "141.57", "2026-01 subsidy": "-6.74"}
    assert sum(line.kwh for line in document.lines.all()) == 2000


SARAJEVO = """
code = "sarajevo"
name = "Sarajevo"
country = "BA"
groups = ["homes"]

[[charges]]
code = "fixed"
base = "area"
contracts = "flat"
name_en = "Fixed part"
"""


def test_sarajevos_fixed_charge_is_a_file_and_gives_the_published_amounts():
    a_distributor("BA")
    create_tariff(parse_definition(SARAJEVO))
    a_price_list("fixed 0.6697 m2/month", tariff="sarajevo")
    for area in (45, 60, 70, 100):
        a_contract(some_premises(a_point("sarajevo"), area_m2=area), billing="flat")

    documents = bill("2026-01", on="2026-02-03")

    assert [str(document.net.amount) for document in documents] == ["30.14", "40.18", "46.88", "66.97"]


def test_a_draft_list_is_simulated_on_the_months_as_they_were():
    a_distributor()
    a_price_list("energy 100 MWh")
    contract = a_house(JANUARY)
    read(meter_of(contract), {"2026-02-28": 1500})
    draft = a_price_list("energy 110 MWh", valid_from="2027-01-01", approved=False)

    effect = simulate_price_list(draft, Month(2026, 1), Month(2026, 2)).by_contract[contract.code]

    assert (effect.before, effect.after, effect.percent) == (150, 165, 10)


def test_a_quote_gives_kocevjes_published_month_of_a_megawatt():
    a_distributor()
    a_price_list("capacity 26909.1849 MW/year", "energy 100 MWh")
    megawatt = PointValues(billing_kw=Decimal(1000))

    quoted = quote(tariff=get_tariff("zelezniki"), group="I", month=Month(2026, 1), kwh={"heat": 500}, point=megawatt)

    assert [str(line.net) for line in quoted.lines] == ["50.00", "2242.43"]
    assert str(quoted.total) == "2796.76"

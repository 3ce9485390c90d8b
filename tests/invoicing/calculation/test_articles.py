"""Articles of the acts beyond each tariff's main worked bill. The amounts also stand in the documentation."""

from datetime import date
from decimal import Decimal

import pytest

from customers.models import ContractPrice, ContractPriceList, Key, KeyShare, Service
from heatbilling.core.periods import DAY, Month
from metering.models import AllocatorReading, MeterFault
from tariffs.definitions import get_tariff
from tariffs.loading import rules_of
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
    some_premises,
)
from tests.support.importing import places, problems

pytestmark = pytest.mark.django_db


def january(**charges):
    return {f"2026-01 {charge}": net for charge, net in charges.items()}


@pytest.fixture
def building():
    """Two flats and a shop in Železniki."""
    a_distributor()
    a_price_list("energy 60 MWh group=I", "energy 72 MWh group=II", "capacity 2 kW/month")
    point = a_point(billing_kw=40)
    a_meter(point, {"2025-12-31": 0, "2026-01-31": 5001})
    units = [(50, "I"), (70, "I"), (80, "II")]
    return [a_contract(some_premises(point, area_m2=area), group=group) for area, group in units]


def test_a_zelezniki_building_is_divided_by_area_and_each_pays_in_their_own_group(building):
    billed = by_contract(bill("2026-01", on="2026-02-03"))

    assert [billed[contract] for contract in building] == [
        january(energy="75.00", capacity="20.00"),
        january(energy="105.00", capacity="28.00"),
        january(energy="144.07", capacity="32.00"),
    ]


def test_a_zelezniki_key_divides_what_it_is_for(building):
    for purpose, percents in {"fixed": (50, 25, 25), "heat": (20, 20, 60)}.items():
        key = Key.objects.create(point=building[0].premises.point, purpose=purpose, valid_from=date(2026, 1, 31))
        for contract, percent in zip(building, percents, strict=True):
            KeyShare.objects.create(key=key, premises=contract.premises, percent=percent)

    billed = by_contract(bill("2026-01", on="2026-02-03"))

    assert [billed[contract] for contract in building] == [
        january(energy="60.00", capacity="40.00"),
        january(energy="60.00", capacity="20.00"),
        january(energy="216.07", capacity="20.00"),  # 3,001 kWh
    ]


def test_allocators_are_limited_and_a_flat_that_was_not_read_takes_its_area(building):
    for contract, units in zip(building, (100, 900), strict=False):
        AllocatorReading.objects.create(premises=contract.premises, month=date(2026, 1, 1), units=units)

    kwh = {each.contract: each.lines.get(charge="energy").kwh for each in bill("2026-01", on="2026-02-03")}

    assert [kwh[contract] for contract in building] == [712, 2343, 1946]


@pytest.mark.parametrize(("number", "net"), [(4, "60.00"), (5, "45.00"), (8, "45.00"), (9, "60.00")])
def test_a_zelezniki_month_takes_its_seasons_price_and_no_power_until_one_is_agreed(number, net):
    a_distributor()
    a_price_list("energy 60 MWh season=winter", "energy 45 MWh season=summer", "capacity 2 kW/month")
    month = Month(2025, number)
    a_house({month.first_day - DAY: 0, month.last_day: 1000}, connected_kw=18)

    [document] = bill(str(month), on=month.last_day)

    assert nets(document) == {f"{month} energy": net}


def test_a_billing_power_cannot_exceed_the_connected_power():
    heading = "delivery_point,tariff,street,postcode,city,connected_kw,billing_kw\n"

    found = problems(delivery_points=heading + "P1,sempeter,a,1,b,10,10\nP2,sempeter,a,1,b,10,10.5")

    assert places(found) == [(3, "billing_kw")]


def test_a_sempeter_home_without_a_meter_pays_by_volume():
    a_distributor()
    a_price_list("energy_volume 0.35 m3/month group=I", "capacity_volume 1.2 m3/year group=I", tariff="sempeter")
    a_contract(some_premises(a_point("sempeter"), volume_m3=200), billing="flat")

    [document] = bill("2026-01", on="2026-02-03")

    assert nets(document) == january(energy_volume="70.00", capacity_volume="20.00")
    assert str(document.total.amount) == "109.80"


def test_a_failed_sempeter_meter_is_billed_at_its_recent_average_and_not_as_last_year():
    a_distributor()
    a_price_list("energy 80 MWh group=I", "capacity 0 kW/year", tariff="sempeter")
    readings = {"2024-12-31": 0, "2025-01-31": 5000, "2025-12-01": 9000, "2025-12-31": 12_000, "2026-01-31": 12_001}
    contract = a_house(readings, tariff="sempeter", billing_kw=10)
    MeterFault.objects.create(meter=meter_of(contract), last_good=date(2025, 12, 31))

    [document] = bill("2026-01", on="2026-02-03")

    assert nets(document) == january(energy="248.00")  # 31 days of 100 kWh
    assert document.lines.get().estimated


def test_a_sempeter_service_is_any_listed_row_at_the_standard_vat_rate_and_no_group_ratio():
    a_distributor()
    a_price_list("energy 80 MWh group=I", "capacity 0 kW/year", "flushing 30 hour", tariff="sempeter")
    contract = a_contract(some_premises(a_point("sempeter", billing_kw=10)), group="II")
    a_meter(contract.premises.point, {"2022-12-31": 0, "2023-01-31": 1000})
    Service.objects.create(code="S", contract=contract, date=date(2023, 1, 9), charge="flushing", quantity="1.5")

    [document] = bill("2023-01", on="2023-02-03")

    assert nets(document) == {"2023-01 energy": "96.00", "2023-01 flushing": "45.00"}
    assert str(document.vat.amount) == "19.02"  # 9.5% of 96.00 and 22% of 45.00


def test_a_travnik_building_bills_homes_per_square_metre_shops_per_kw_and_the_disconnected_too():
    a_distributor("BA")
    for_homes = ["flat_area 1.54 m2/month", "energy 0.09 kWh", "meter_fee 15 month size=DN40", "meter_fee 9 month"]
    for_shops = ["energy 0.14 kWh", "capacity 3.5 kW/month", "meter_fee 30 month size=DN40"]
    rows = [f"{row} group=I" for row in for_homes] + [f"{row} group=II" for row in for_shops]
    a_price_list(*rows, tariff="travnik")
    point = a_point("travnik")
    a_meter(point, {"2025-12-31": 0, "2026-01-31": 2000}, size="DN40")
    home = a_contract(some_premises(point, area_m2=60))
    shop = a_contract(some_premises(point, area_m2=40, installed_kw=6, boiler=True), group="II")
    disconnected = a_contract(some_premises(point, area_m2=50), billing="disconnected")

    assert by_contract(bill("2026-01", on="2026-02-03")) == {
        home: january(energy="108.00", capacity_area="36.96", meter_fee="6.00"),
        shop: january(energy="112.00", capacity="26.25", meter_fee="8.00"),
        disconnected: january(capacity_area="30.80", meter_fee="5.00"),
    }


def test_a_travnik_contract_of_group_iv_is_held_until_it_has_its_own_prices():
    a_distributor("BA")
    a_price_list("energy 0.14 kWh group=II", "capacity 3.5 kW/month group=II", tariff="travnik")
    hospital = a_contract(some_premises(a_point("travnik"), installed_kw=100), group="IV")
    a_meter(hospital.premises.point, {"2025-12-31": 0, "2026-01-31": 20_000})
    assert (bill("2026-01", on="2026-02-03"), reasons(hospital)) == ([], ["no_price"])
    own = ContractPriceList.objects.create(contract=hospital, valid_from=date(2026, 1, 1))
    ContractPrice.objects.create(price_list=own, charge="energy", unit="kWh", price=Decimal("0.08"))
    ContractPrice.objects.create(price_list=own, charge="capacity", unit="kW/month", price=2)

    [document] = bill("2026-01", on="2026-02-03")

    assert nets(document) == january(energy="1600.00", capacity="200.00")


def test_a_gas_group_includes_its_upper_limit():
    rules = rules_of(get_tariff("mestni-plinovodi"))
    limits = [2154, 5385, 16_154, 26_923, 48_461, 107_690, 323_070, 753_830, 1_076_900, 2_153_800, 6_461_400]

    for number, limit in enumerate([*limits, 10_769_000, 53_845_000, 161_535_000], start=1):
        groups = [rules.group_for(yearly_kwh=kwh, on=date(2017, 12, 31)) for kwh in (limit, limit + 1)]
        assert groups == [f"CDK{number}", f"CDK{number + 1}"]


def test_a_gas_tenant_who_left_is_credited_when_the_point_moves_down_a_group():
    a_distributor()
    a_price_list("flat 6 month group=CDK2", "flat 13 month group=CDK3", "energy 0 kWh", tariff="mestni-plinovodi")
    premises = some_premises(a_point("mestni-plinovodi"))
    left = a_contract(premises, group="CDK3", end="2025-01-31")
    arrived = a_contract(premises, group="CDK3", start="2025-12-01")
    a_meter(premises.point, {"2024-12-31": 0, "2025-12-31": 5385}, kind="gas")

    *_, december = (bill(str(month), on=month.last_day) for month in Month(2025, 1).through(Month(2025, 12)))

    assert by_contract(december) == {left: {"2025-01 flat": "-7.00"}, arrived: {"2025-12 flat": "6.00"}}

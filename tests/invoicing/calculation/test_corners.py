"""Rare turns of the rules: a contract is held only for what its amounts need, and never stops the others."""

from datetime import date

import pytest

from customers.models import PointTerms
from heatbilling.core.periods import Month
from tariffs.definitions import get_tariff
from tests.support.bills import by_contract, nets, reasons
from tests.support.builders import (
    a_contract,
    a_distributor,
    a_house,
    a_meter,
    a_point,
    a_price_list,
    bill,
    some_premises,
)

pytestmark = pytest.mark.django_db

JANUARY = {"2025-12-31": 0, "2026-01-31": 1000}


@pytest.mark.parametrize(
    ("covered_at_first", "readings"),
    [
        (True, {"2026-01-14": 200, "2026-01-31": 204}),
        (False, {"2025-12-31": 200, "2026-01-14": 204}),
    ],
)
def test_a_water_meter_needs_no_reading_for_days_that_the_heat_meter_covers(covered_at_first, readings):
    a_distributor()
    a_price_list("energy 100 MWh")
    point = a_house(JANUARY, hot_water_in_heat_meter=covered_at_first).premises.point
    PointTerms.objects.create(point=point, valid_from=date(2026, 1, 15), hot_water_in_heat_meter=not covered_at_first)
    a_meter(point, readings, kind="hot_water", unit="m3")

    [document] = bill("2026-01", on="2026-02-03")

    assert nets(document) == {"2026-01 energy": "100.00", "2026-01 hot_water": "20.00"}  # 4 m³ x 50 kWh
    assert not document.lines.filter(estimated=True).exists()


def test_an_amount_too_large_to_pay_is_held_and_the_other_bills_go_out():
    a_distributor()
    a_price_list("energy 100 MWh")
    neighbour = a_house(JANUARY)
    mistyped = a_contract(some_premises(a_point()))
    a_meter(mistyped.premises.point, {"2025-12-31": 0, "2026-01-31": 383_000_000_001}, unit="MWh")

    assert by_contract(bill("2026-01", on="2026-02-03")) == {neighbour: {"2026-01 energy": "100.00"}}
    assert reasons(mistyped) == ["amount_too_large"]


def test_a_gas_bill_is_credited_although_its_year_cannot_be_reclassified():
    a_distributor()
    a_price_list("energy 0.01 kWh", tariff="mestni-plinovodi")
    point = a_point("mestni-plinovodi")
    premises = some_premises(point)
    left = a_contract(premises)
    a_meter(point, {"2024-12-31": 0, "2025-01-31": 1000}, kind="gas")
    bill("2025-01", on="2025-02-03")
    left.end = date(2024, 12, 31)
    left.save()
    successor = a_contract(premises, start="2025-01-01")
    point.meters.update(removed=date(2025, 2, 10))
    for month in Month(2025, 2).through(Month(2025, 11)):
        bill(str(month), on=month.first_day.replace(day=15))

    documents = bill("2025-12", on="2026-01-05")

    assert by_contract(documents) == {left: {"2025-01 energy": "-10.00"}}
    assert reasons(successor) == ["no_final_reading"]


@pytest.mark.parametrize("tariff", ["zelezniki", "sempeter", "travnik"])
def test_the_usual_services_have_a_name_in_every_language(tariff):
    services = get_tariff(tariff).charges.filter(code__in=["consent", "supervision", "connection"])

    assert [bool(service.name_sl and service.name_bs) for service in services] == [True] * 3

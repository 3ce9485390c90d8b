from datetime import date
from decimal import Decimal

import pytest

from heatbilling.core.errors import Refused
from tariffs.definitions import get_tariff
from tariffs.models import CostSheet, PriceList
from tariffs.setting.costs import propose_cost_prices
from tariffs.setting.drafts import approve_price_list, copy_last_list, price_list_warnings
from tariffs.setting.indexation import propose_indexed_prices
from tests.support.builders import a_distributor, a_house, a_price_list, bill, day

pytestmark = pytest.mark.django_db


@pytest.fixture
def travnik():
    tariff = get_tariff("travnik")
    for charge, unit in (("energy", "MWh"), ("flat_area", "m2/year"), ("capacity", "kW/year")):
        tariff.base_prices.create(charge=charge, unit=unit, price=100)
    return tariff


def proposal(tariff, on="2019-09-01", **values):
    for index in tariff.indices.all():
        index.values.create(valid_from=day(on), value=Decimal(values.get(index.code, index.base_value)))
    return propose_indexed_prices(tariff=tariff, valid_from=day(on))


def prices(price_list):
    return {f"{row.charge} {row.group}".strip(): row.price for row in price_list.prices.all()}


def test_coal_and_electricity_give_the_rises_that_travnik_published_in_2019(travnik):
    draft = proposal(travnik, coal="8.45", electricity="135.49")

    assert prices(draft) == {"energy": Decimal("130.0333"), "flat_area": Decimal("121.1137"), "capacity": 100}
    assert "= +30.033 %" in draft.note
    assert "= +21.114 %" in draft.note
    assert not draft.approved


def test_rises_are_measured_from_the_base_and_never_compound(travnik):
    approve_price_list(proposal(travnik, coal="7.15"), decision="1/19")

    assert prices(proposal(travnik, on="2020-09-01", coal="7.8"))["energy"] == 116  # 80% of 20%


@pytest.mark.parametrize(
    ("wages", "materials", "capacity", "flat"),
    [
        ("105", "100", "100", "100.75"),
        ("106", "100", "103", "100.9"),
        ("104", "110", "105", "102.1"),
        ("100", "90", "100", "98.5"),
    ],
)
def test_the_production_part_follows_wages_only_past_five_percent(travnik, wages, materials, capacity, flat):
    proposed = prices(proposal(travnik, wages=wages, materials=materials))

    assert (proposed["capacity"], proposed["flat_area"]) == (Decimal(capacity), Decimal(flat))


def test_indexation_is_refused_without_an_index_value(travnik):
    with pytest.raises(Refused, match="“Coal” has no value"):
        propose_indexed_prices(tariff=travnik, valid_from=date(2020, 1, 1))


def test_indexation_is_refused_where_a_listed_price_has_no_base(travnik):
    a_price_list("energy 0.1 kWh group=II", tariff="travnik", valid_from="2019-01-01")

    with pytest.raises(Refused, match="base prices for: energy II"):
        proposal(travnik)


def test_a_cost_sheet_with_bad_debt_gives_prices_per_area_energy_and_power():
    a_price_list("meter_fee 4 month", "energy 0.05 kWh", tariff="travnik")
    direct = {"fuel": 500_000, "electricity": 90_000, "water": 10_000}
    production = {
        "labour": 200_000,
        "materials": 50_000,
        "depreciation": 70_000,
        "annuities": 30_000,
        "maintenance": 50_000,
    }
    spread = {"area_m2": 50_000, "kwh": 8_000_000, "kw": 7_500}
    CostSheet.objects.create(
        tariff=get_tariff("travnik"), valid_from=date(2026, 9, 1), **direct, **production, **spread
    )

    assert prices(propose_cost_prices(CostSheet.objects.get())) == {
        "flat_area": Decimal("1.75"),  # 1,050,000 / 50,000 / 12
        "energy": Decimal("0.075"),  # 600,000 / 8,000,000
        "capacity": Decimal(5),  # (400,000 + 50,000) / 7,500 / 12
        "meter_fee": Decimal(4),
    }


def test_staff_may_lower_a_proposal_and_are_warned_above_it(travnik):
    draft = proposal(travnik, coal="8.45")
    draft.prices.filter(charge="flat_area").update(price=110)
    draft.prices.filter(charge="energy").update(price=125)

    assert [text for text in price_list_warnings(draft) if "proposed" in text] == [
        "The price of energy is above the proposed 124.00."
    ]


def test_a_copy_changes_monthly_prices_and_leaves_levies_and_services():
    tariff = a_price_list("energy 80 MWh", "levy_efficiency 0.8 MWh", "consent 30 piece").tariff

    draft = copy_last_list(tariff=tariff, valid_from=date(2027, 1, 1), change_percent=Decimal("2.5"))

    assert prices(draft) == {"energy": 82, "levy_efficiency": Decimal("0.8"), "consent": 30}


def test_a_draft_bills_nothing_until_it_is_approved():
    a_distributor()
    a_price_list("energy 100 MWh")
    draft = a_price_list("energy 200 MWh", valid_from="2026-01-01", approved=False)
    a_house({"2025-12-31": 0, "2026-01-31": 1000, "2026-02-28": 1000})

    [january] = bill("2026-01", on="2026-02-03")
    approve_price_list(draft, decision="Council 7/26")
    [february] = bill("2026-02", on="2026-03-03")

    assert (january.net.amount, february.net.amount) == (100, 100)


@pytest.mark.parametrize(
    ("rows", "valid_from", "decision", "cause"),
    [
        (["energy 1 kWh"], "2021-01-01", " ", "Name the decision"),
        (["energy 1 kWh"], "2020-01-01", "1/20", "already has an approved"),
        ([], "2021-01-01", "1/20", "no prices"),
        (["energy 1 kWh group=X"], "2021-01-01", "1/20", "energy X: The tariff's groups"),
    ],
)
def test_an_approval_is_refused_with_its_cause(rows, valid_from, decision, cause):
    a_price_list("energy 1 kWh")

    with pytest.raises(Refused, match=cause):
        approve_price_list(a_price_list(*rows, valid_from=valid_from, approved=False), decision=decision)

    assert PriceList.objects.filter(approved=True).count() == 1

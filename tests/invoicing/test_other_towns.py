"""Prices by the m³, the day and the band of power, minimums and heating days, from files to the bill."""

from decimal import Decimal

import pytest

from accounting.journal.posting import post_waiting
from accounting.models import Posting
from accounting.verification.books import verify_books
from desk.prices.review import changes_since_last
from heatbilling.core.periods import Month
from heatbilling.staff.warnings import all_warnings
from invoicing.documents.einvoice import einvoice_of
from invoicing.documents.explaining import explain
from invoicing.documents.sections import sections_of
from portal.bills import difference
from tariffs.definitions import get_tariff
from tariffs.setting.drafts import copy_last_list
from tests.support.bills import nets, reasons
from tests.support.builders import a_contract, a_meter, a_point, bill, correct, day, read, some_premises
from tests.support.importing import everything_stored, load, problems
from tests.support.other_towns import (
    HEAT,
    HOT_WATER,
    a_home_with_every_kind_of_price,
    a_tariff,
    every_kind_of_price,
    reduce,
)
from tests.support.staff_pages import words_of

pytestmark = pytest.mark.django_db
JANUARY = {"2025-12-31": 0, "2026-01-31": 1000}


def a_home(readings=JANUARY, **terms):
    point = a_point("town", **terms)
    a_meter(point, readings)
    return a_contract(some_premises(point, area_m2=60), start="2015-01-01")


def run(month):
    return bill(str(month), on=(month + 1).first_day)


def test_sarajevos_flat_rates_of_2018_come_out_as_published():
    a_tariff(
        {"code": "fixed", "base": "area", "contracts": "flat"},
        {"code": "season", "base": "area", "contracts": "flat", "condition": "heating"},
        prices=["fixed,m2/month,0.5231", "season,m2/month,1.2991"],
        heating_periods="tariff,first_day,last_day\ntown,2017-10-01,2018-04-30\ntown,2018-10-01,2019-04-30",
        country="BA",
    )
    a_contract(some_premises(a_point("town"), area_m2=60), start="2015-01-01", billing="flat")

    for month in Month(2018, 1).through(Month(2018, 12)):
        published = Decimal("36.7" if 5 <= month.number <= 9 else "127.9")
        assert abs(run(month)[0].total.amount - published) <= Decimal("0.10"), month


@pytest.mark.parametrize(("kw", "published"), [(15, "2345.90"), (60, "4165.10")])
def test_kehls_year_of_2015_comes_out_as_published(kw, published):
    """The second figure is the first with 60 kW at 42.63."""
    a_tariff(
        HEAT,
        {"code": "capacity", "base": "billing_power"},
        {"code": "metering", "base": "point"},
        prices=["energy,kWh,0.0606", "capacity,kW/year,49.24", "capacity,kW/year,42.63,50", "metering,year,62"],
    )
    a_home({(Month(2024, 12) + n).last_day: 2125 * n for n in range(13)}, billing_kw=kw)

    year = sum(run(month)[0].net.amount for month in Month(2025, 1).through(Month(2025, 12)))

    assert abs(year - Decimal(published)) <= Decimal("0.10")


def test_the_band_goes_by_the_billing_power_or_else_the_connected_power():
    a_tariff(HEAT, prices=["energy,MWh,50", "energy,MWh,45,50", "energy,MWh,40,300"])
    for terms in ({}, {"billing_kw": 50}, {"billing_kw": 40, "connected_kw": 400}, {"connected_kw": 51}):
        a_home(**terms)
    a_home(billing_kw=301)

    assert [document.net.amount for document in run(Month(2026, 1))] == [50, 50, 50, 45, 40]


def test_a_point_without_a_power_is_held_where_every_price_has_a_band():
    a_tariff(HEAT, prices=["energy,MWh,50,0", "energy,MWh,45,50"])
    unknown, _known = a_home(), a_home(connected_kw=20)

    assert [document.net.amount for document in run(Month(2026, 1))] == [50]
    assert reasons(unknown) == ["no_power_for_price"]


def test_cubic_metres_are_the_kwh_over_each_days_factor():
    factors = "[[factors]]\nvalid_from = 2015-01-01\n[[factors]]\nvalid_from = 2026-01-16\nhot_water_kwh_per_m3 = 60"
    a_tariff(HOT_WATER, prices=["hot_water,m3,3"], more=factors)
    point = a_point("town")
    a_meter(point, {"2025-12-31": 0, "2026-01-15": 500, "2026-01-31": 800}, kind="hot_water")
    a_contract(some_premises(point))

    [line] = run(Month(2026, 1))[0].lines.all()

    assert (line.quantity, line.unit, line.net, line.kwh) == (15, "m3", 45, 800)  # 500 / 50 + 300 / 60


@pytest.mark.parametrize(("occupants", "owed"), [((1, 3), [15, 45]), ((1, None), [30, 30]), ((0, 0), [30, 30])])
def test_hot_water_is_split_by_occupants_if_all_have_the_figure(occupants, owed):
    a_tariff(HOT_WATER, prices=["hot_water,m3,3"])
    point = a_point("town")
    a_meter(point, {"2025-12-31": 0, "2026-01-31": 20}, kind="hot_water", unit="m3")
    for count in occupants:
        a_contract(some_premises(point, area_m2=50, occupants=count))

    assert [document.net.amount for document in run(Month(2026, 1))] == owed


def test_the_bill_prints_quantities_and_prices_as_they_were_gazetted():
    document = every_kind_of_price()
    lines = list(document.lines.all())

    [section] = sections_of(document, lines)

    assert [" ".join(f"{r.name}|{r.detail}|{r.quantity}|{r.price}|{r.net}".split()) for r in section.rows] == [
        "Energy|above 5 kW|2.000 MWh|45.00 €/MWh|90.00",
        "Hot_water||10 m³|3.2844 €/m³|32.84",
        "Capacity|least quantity billed|10 kW × 1 month|2.00 €/kW/month|20.00",
        "Flat|heating days|60 m² × 20 days|0.0658 €/m²/day|78.96",
        "Standing||31 days|0.10 €/day|3.10",
        "Reduction: Burst pipe|100 % off “Flat”, 2026-01-20 – 2026-01-22|||-11.84",
    ]
    said = " ".join(" ".join(sentence for line in lines for sentence in explain(line)).split())
    assert "The tariff bills at least 10 kW, where the actual figure is 8 kW." in said
    assert "“Flat” came to 11.844 € without VAT, and 100 % of it is taken off." in said
    items = [(item.quantity, item.unit) for item in einvoice_of(document).items]
    assert items == [(2, "MWH"), (10, "MTQ"), (10, "KWT"), (1200, "MTK"), (31, "DAY"), (-1, "C62")]


def test_the_journal_counts_hot_waters_kwh_and_books_a_reduction_against_its_charge():
    every_kind_of_price()
    post_waiting()

    revenue = {row.charge: (str(-row.amount), row.kwh) for row in Posting.objects.filter(purpose="revenue")}

    assert (revenue["hot_water"], revenue["flat"]) == (("32.84", 500), ("67.12", 0))
    assert verify_books().problems == []


def test_more_days_at_a_daily_price_are_not_called_a_change_of_price():
    january = every_kind_of_price()
    [february] = run(Month(2026, 2))

    parts = {label: str(amount) for label, _, amount in difference(earlier=january, later=february).parts}

    # Eight more heating days at 3.948, and three fewer days at 0.10.
    assert parts == {"Days": "31.28", "Outages and rebates": "11.84", "VAT": "9.49"}


def test_the_public_page_names_bands_and_its_calculator_takes_cubic_metres_and_heating_days(client):
    a_home_with_every_kind_of_price()
    month = client.get("/prices/").context["form"].fields["month"].choices[0][0]
    asked = {"lang": "en", "month": month, "group": "I", "heat": 2000, "hot_water_m3": 10, "area_m2": 60}

    page = words_of(client.get("/prices/", asked | {"billing_kw": 8, "heating_days": 20}))

    for text in ("Energy · up to 5 kW", "Energy · above 5 kW", "at least 10 kW is billed", "90.00", "32.84", "78.96"):
        assert text in page
    assert "Enter your power" in words_of(client.get("/prices/", asked | {"heating_days": 20}))


def test_a_draft_keeps_its_bands_and_compares_no_daily_price_with_a_monthly_one():
    a_home_with_every_kind_of_price()
    draft = copy_last_list(tariff=get_tariff("town"), valid_from=day("2026-06-01"), change_percent=Decimal(10))
    draft.prices.filter(charge="flat").update(unit="m2/month")

    percents = {change.name: change.percent for change in changes_since_last(draft)}

    assert (percents["Energy"], percents["Energy · above 5 kW"], percents["Flat"]) == (10, 10, None)


def test_ending_the_heating_late_corrects_the_billed_month():
    a_home_with_every_kind_of_price()
    run(Month(2026, 1))

    load(heating_periods="tariff,first_day,last_day\ntown,2026-01-12,2026-01-21\ntown,2026-10-01,", update=True)

    assert nets(correct(on="2026-02-05")[0]) == {"2026-01 flat": "-39.48"}


def test_heating_periods_cannot_overlap_and_a_forgotten_one_is_warned_of():
    a_home_with_every_kind_of_price()

    def warned(text, on):
        return any(text in warning.text for warning in all_warnings(today=day(on)))

    [problem] = problems(heating_periods="tariff,first_day\ntown,2026-10-10")

    assert "The heating period from 2026-01-12 covers some of these days" in problem.text
    assert warned("no heating period covers today", "2026-01-05")
    assert not warned("heating period", "2026-02-05")
    assert warned("has no last day yet", "2026-11-05")


def test_only_hot_water_is_priced_by_the_cubic_metre():
    a_tariff(HEAT, prices=["energy,MWh,50"])

    [problem] = problems(prices="tariff,valid_from,charge,unit,price\ntown,2026-01-01,energy,m3,3")

    assert "priced in one of: kWh, MWh." in problem.text


def test_a_file_ends_a_contracts_own_price_and_all_is_exported():
    a_tariff(HEAT, prices=["energy,MWh,100", "energy,MWh,90,50"])
    code = a_home({"2025-12-31": 0, "2026-01-31": 3100}).code
    own = f"contract,valid_from,charge,unit,price,valid_to\n{code},2025-01-01,energy,MWh,50,"
    load(contract_prices=own)
    assert run(Month(2026, 1))[0].net.amount == 155

    load(contract_prices=own + "2026-01-10", update=True)
    reduce("R1,energy,2026-02-01,2026-02-02,10")

    assert nets(correct(on="2026-02-05")[0]) == {"2026-01 energy": "105.00"}  # 21 days of 100 kWh, 50 dearer
    stored = everything_stored()
    assert day("2026-01-10") in stored["contract_prices"][0]
    assert (len(stored["prices"]), len(stored["reductions"])) == (2, 1)


@pytest.mark.parametrize("code", ["reduction", "write_off"])
def test_a_charge_with_a_code_that_other_lines_now_use_is_billed_once_and_corrected(code):
    a_tariff(HEAT | {"code": code}, prices=[f"{code},MWh,100"])
    meter = a_home().premises.point.meters.get()
    reduce(f"R1,{code},2026-01-01,2026-01-31,10")
    assert run(Month(2026, 1))[0].net.amount == 90

    read(meter, {"2026-01-31": 2000})

    assert correct(on="2026-02-05")[0].net.amount == 90
    assert correct(on="2026-02-05") == []
    post_waiting()
    assert set(Posting.objects.filter(charge=code).values_list("purpose", flat=True)) == {"revenue"}
    assert verify_books().problems == []

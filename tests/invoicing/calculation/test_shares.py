from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from customers.models import Key, KeyShare
from heatbilling.core.periods import Month
from invoicing.calculation.shares import split_whole
from invoicing.runs.splits import split_of
from metering.models import AllocatorReading
from tests.support.bills import by_contract, reasons
from tests.support.builders import a_contract, a_distributor, a_meter, a_point, a_price_list, bill, some_premises

JANUARY = Month(2026, 1)


@given(st.integers(-(10**6), 10**6), st.lists(st.integers(0, 999), min_size=1, max_size=30).filter(any))
def test_the_parts_add_up_to_the_meter_and_none_is_a_whole_kwh_out(total, weights):
    shares = {pk: Fraction(weight, sum(weights)) for pk, weight in enumerate(weights)}

    parts = split_whole(total, shares, codes={pk: str(pk) for pk in shares})

    assert sum(parts.values()) == total
    assert all(abs(parts[pk] - total * share) < 1 for pk, share in shares.items())


def test_a_tie_goes_to_the_lowest_code_compared_as_text():
    assert split_whole(1, {1: Fraction(1, 2), 2: Fraction(1, 2)}, codes={1: "A9", 2: "A10"}) == {1: 0, 2: 1}


@pytest.fixture
def flats(db):
    a_distributor()
    a_price_list("energy 100 MWh", "capacity_volume 0 m3/month", tariff="sempeter")
    point = a_point("sempeter")
    a_meter(point, {"2025-12-31": 0, "2026-01-31": 10_000})
    return [some_premises(point, code=f"A{number}", area_m2=area) for number, area in enumerate((50, 450, 500))]


def a_key(flats, percents, valid_from=date(2026, 1, 1), **fields):
    key = Key.objects.create(point=flats[0].point, purpose="heat", valid_from=valid_from, **fields)
    for flat, percent in zip(flats, percents, strict=False):
        KeyShare.objects.create(key=key, premises=flat, percent=Decimal(percent))


def heat(flats):
    split = split_of(flats[0].point, JANUARY)[0]
    return split.rule, [share.kwh for share in split.shares], split.key_passed_over


def test_five_percent_of_the_area_and_four_of_the_units_give_the_published_share(flats):
    for flat, units in zip(flats, (40, 460, 500), strict=True):
        AllocatorReading.objects.create(premises=flat, month=JANUARY.first_day, units=units)

    assert heat(flats) == ("allocators", [430, 4570, 5000], "")


def test_a_key_within_a_tenth_of_a_hundred_is_scaled_and_used(flats):
    a_key(flats, ["33.3", "33.3", "33.3"])

    assert heat(flats) == ("key", [3334, 3333, 3333], "")


@pytest.mark.parametrize(
    ("percents", "fields", "why"),
    [
        ([30, 30, 30], {}, "The key's shares add up to 90 %, not 100 %."),
        ([50, 50], {}, "The key leaves out these premises: A2."),
        ([-10, 60, 50], {}, "The key has a negative share."),
        ([20, 30, 50], {"rejection": "not signed"}, "Staff rejected the key: not signed"),
    ],
)
def test_a_key_that_does_not_comply_gives_way_to_area_and_not_to_an_older_key(flats, percents, fields, why):
    a_key(flats, [80, 10, 10], valid_from=date(2025, 1, 1))
    a_key(flats, percents, **fields)

    assert heat(flats) == ("area", [500, 4500, 5000], why)


def test_the_flats_own_meters_give_the_months_key(flats):
    contracts = [a_contract(flat) for flat in flats]
    for flat, kwh in zip(flats, (2000, 2000, 4000), strict=True):
        a_meter(flat.point, {"2025-12-31": 0, "2026-01-31": kwh}, premises=flat)

    bills = by_contract(bill("2026-01", on="2026-02-03"))

    assert [bills[contract]["2026-01 energy"] for contract in contracts] == ["250.00", "250.00", "500.00"]


def test_a_flat_without_a_meter_of_its_own_takes_its_area_share(flats):
    for flat, kwh in zip(flats[:2], (1000, 4000), strict=True):
        a_meter(flat.point, {"2025-12-31": 0, "2026-01-31": kwh}, premises=flat)

    assert heat(flats) == ("sub_meters", [1000, 4000, 5000], "")


def test_a_building_that_must_be_split_by_area_is_held_while_one_area_is_missing(flats):
    contract = a_contract(flats[0])
    some_premises(flats[0].point)

    assert bill("2026-01", on="2026-02-03") == []
    assert reasons(contract) == ["no_area_to_split"]

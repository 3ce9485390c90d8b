from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatbilling.core.dated import Dated
from heatbilling.core.holding import Held
from heatbilling.core.periods import DAY, Month
from metering.curve import build_curve
from metering.facts import MILLION, MeterFacts
from metering.states import MeterStates
from metering.stretches import stretches_of
from tariffs.rules import Factors, TariffRules
from tests.support.builders import day


def a_tariff(**settings):
    usual = {"rounding_kwh": 1, "estimate_method": "last_year", "factors": Dated([(None, Factors())])}
    return TariffRules(
        **(usual | settings),
        code="t",
        name="t",
        groups=(),
        charges=(),
        due_days=15,
        flat_in_advance=False,
        average_days=28,
        allocator_floor=Decimal("0.4"),
        allocator_ceiling=Decimal(3),
        seasons=(),
        derivations={},
        notes={},
        price_lists=Dated(),
        group_limits=Dated(),
    )


def a_meter(readings, tariff=None, connected_kw=None, handovers=(), faults=(), decisions=None, **fields):
    meter = MeterFacts(
        **({"id": 1, "code": "M", "kind": "heat", "unit": "kWh", "installed": date(2020, 1, 1)} | fields),
        days=[day(on) for on in readings],
        registers=[int(Decimal(value) * MILLION) for value in readings.values()],
        faults=[(day(good), day(repaired)) for good, repaired in faults],
        decisions={day(on): decision for on, decision in (decisions or {}).items()},
    )
    curve = build_curve(meter, tariff=tariff or a_tariff(), connected_kw=Dated([(None, connected_kw)]))
    return MeterStates(curve, handovers=[day(end) for end in handovers])


def used(meter, month):
    return meter.kwh(Month.parse(month).first_day, Month.parse(month).last_day)


def is_estimated(meter, month):
    return any(part.method for part in stretches_of(meter, Month.parse(month).first_day, Month.parse(month).last_day))


def held(meter):
    return [(str(value.day), value.reason, value.doubts_previous) for value in meter.curve.held]


@pytest.mark.parametrize(
    ("last", "new", "kwh"),
    [(90_000, 9_999, 19_999), (99_950, 30, 80), (89_999, 30, None), (99_950, 0, None), (99_950, 10_000, None)],
)
def test_a_lower_value_is_a_rollover_only_from_the_top_tenth_to_the_bottom_tenth(last, new, kwh):
    meter = a_meter({"2025-12-31": last, "2026-01-31": new}, digits=5)

    assert held(meter) == ([] if kwh else [("2026-01-31", "lower", False)])
    assert kwh is None or used(meter, "2026-01") == kwh


@pytest.mark.parametrize(("value", "is_held"), [("14.880", False), ("14.881", True)])
def test_an_advance_above_twice_the_connected_power_is_held(value, is_held):
    meter = a_meter({"2025-12-31": 0, "2026-01-31": value}, unit="MWh", connected_kw=Decimal(10))  # 2 x 10 x 24 x 31

    assert bool(held(meter)) == is_held


def test_two_held_readings_in_a_row_point_at_the_accepted_one_before_them():
    meter = a_meter({"2025-11-30": 100, "2025-12-31": 9000, "2026-01-31": 1500, "2026-02-28": 2000})

    assert held(meter) == [("2026-01-31", "lower", True), ("2026-02-28", "lower", True)]


def test_staffs_decisions_override_the_checks():
    readings = {"2025-12-31": 0, "2026-01-15": 90, "2026-01-31": 99_000, "2026-02-28": 99_100}
    decisions = {"2026-01-15": "rejected", "2026-01-31": "accepted", "2026-02-28": "pending"}

    meter = a_meter(readings, connected_kw=Decimal(10), decisions=decisions)

    assert meter.curve.days == [date(2025, 12, 31), date(2026, 1, 31)]
    assert held(meter) == [("2026-02-28", "pending", False)]


@pytest.mark.parametrize(
    ("readings", "kwh", "estimated"),
    [
        ({"2026-01-26": 500, "2026-02-01": 900}, 500, False),
        ({"2026-01-25": 500, "2026-02-05": 900}, 900, False),
        ({"2026-01-25": 500, "2026-02-06": 900}, 700, True),  # 6 of the 12 days
        ({"2026-01-25": 500}, 620, True),  # 20 a day
    ],
)
def test_a_months_end_takes_a_near_reading_else_a_line_else_an_estimate(readings, kwh, estimated):
    meter = a_meter({"2025-12-31": 0} | readings)

    assert (used(meter, "2026-01"), is_estimated(meter, "2026-01")) == (kwh, estimated)


def test_near_a_move_only_a_reading_of_the_day_itself_stands_for_the_months_end():
    meter = a_meter({"2025-12-31": 0, "2026-01-29": 290, "2026-02-08": 490}, handovers=["2026-01-31"])

    assert used(meter, "2026-01") == 330


@pytest.mark.parametrize(("method", "kwh"), [("last_year", 4000), ("average", 3100)])
def test_an_estimate_follows_the_tariffs_method(method, kwh):
    readings = {"2024-12-31": 0, "2025-01-31": 4000, "2025-11-30": 9000, "2025-12-20": 9100, "2025-12-31": 12_100}

    assert used(a_meter(readings, a_tariff(estimate_method=method)), "2026-01") == kwh


@pytest.mark.parametrize(
    ("readings", "fields", "month", "reason"),
    [
        ({"2026-01-15": 5, "2026-01-31": 9}, {}, "2026-01", "no_opening_reading"),
        ({"2026-01-31": 9}, {"installed": date(2026, 1, 10)}, "2026-01", "no_first_reading"),
        ({"2025-12-31": 5, "2026-01-09": 9}, {"removed": date(2026, 1, 10)}, "2026-01", "no_final_reading"),
        ({"2025-12-31": 5}, {}, "2026-01", "one_reading"),
        ({"2024-11-30": 0, "2024-12-31": 5}, {}, "2026-01", "unread_for_a_year"),
        ({"2025-11-30": 0, "2025-12-31": 5}, {"faults": [("2026-01-09", None)]}, "2026-01", "fault_without_reading"),
        (
            {"2025-11-30": 0, "2025-12-31": 5, "2026-01-31": 7},
            {"faults": [("2025-12-31", "2026-01-10")]},
            "2026-01",
            "no_repair_reading",
        ),
    ],
)
def test_where_no_rule_gives_a_state_the_reason_is_named(readings, fields, month, reason):
    with pytest.raises(Held) as raised:
        used(a_meter(readings, **fields), month)

    assert raised.value.reason == reason


def test_a_fault_is_bridged_by_estimates_and_the_curve_goes_on_from_the_repair():
    readings = {"2025-11-30": 0, "2025-12-31": 3100, "2026-01-31": 3100, "2026-02-10": 7, "2026-02-28": 507}

    meter = a_meter(readings | {"2026-03-31": 907}, faults=[("2025-12-31", "2026-02-10")])

    assert [used(meter, month) for month in ("2026-01", "2026-02", "2026-03")] == [3100, 1000 + 500, 400]
    assert [is_estimated(meter, month) for month in ("2025-12", "2026-01", "2026-02", "2026-03")] == [
        False,
        True,
        True,
        False,
    ]


def test_a_new_calorific_value_applies_only_to_the_gas_that_flows_from_its_day():
    factors = Dated([(None, Factors(gas=Decimal(10))), (date(2026, 2, 1), Factors(gas=Decimal(11)))])
    readings = {"2025-12-31": 50_000, "2026-01-31": 50_100, "2026-02-28": 50_200}

    meter = a_meter(readings, a_tariff(factors=factors), kind="gas", unit="m3", factor=Decimal("0.95"))

    assert (used(meter, "2026-01"), used(meter, "2026-02")) == (950, 1045)


@given(st.dictionaries(st.integers(1, 364), st.integers(0, 10**7), max_size=20), st.sampled_from([1, 10]))
def test_a_years_months_add_up_to_the_registers_advance(advances, step):
    readings, total = {date(2025, 12, 31): Decimal(0)}, Decimal(0)
    for offset, advance in [*sorted(advances.items()), (365, 1234)]:
        total += Decimal(advance) / 1000
        readings[date(2025, 12, 31) + offset * DAY] = total
    meter = a_meter(readings, a_tariff(rounding_kwh=step), unit="GJ")

    months = [used(meter, f"2026-{number:02}") for number in range(1, 13)]

    assert min(months) >= 0
    assert abs(sum(months) - total * 1000 / Decimal("3.6")) <= Decimal(step) / 2

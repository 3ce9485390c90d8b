from decimal import Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from heatbilling.core.money import cents, round_to
from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine, total_of
from portal.differences import Bill, Cause, split_difference

JANUARY, FEBRUARY = Month(2026, 1), Month(2026, 2)


def line(month, base, quantity, price, unit="kWh", days=None, charge=None, **fields):
    quantity, price = round_to(Fraction(quantity), 10), Decimal(price)
    first, last = days or (1, month.days)
    return DraftLine(
        month=month,
        charge=charge or base,
        name=base,
        quantity=quantity,
        unit=unit,
        price=price,
        net=cents(Fraction(quantity) * Fraction(price)),
        workings={"base": base, "parts": [{"first_day": f"{month}-{first:02}", "last_day": f"{month}-{last:02}"}]},
        **{"vat_rate": None} | fields,
    )


def changes(earlier, later):
    parts = split_difference(earlier=Bill(JANUARY, earlier), later=Bill(FEBRUARY, later))
    return {cause.value: str(amount) for cause, amount in parts.items() if amount}


def test_more_heat_counts_at_the_old_price_and_the_new_price_on_all_that_was_used():
    earlier = [line(JANUARY, "energy", 1, 100, "MWh", vat_rate=Decimal(22))]
    later = [line(FEBRUARY, "energy", 1500, "0.12", "kWh", vat_rate=Decimal(22))]

    assert changes(earlier, later) == {"consumption": "50.00", "price": "30.00", "vat": "17.60"}


def test_a_first_part_month_shows_as_days_and_a_short_whole_month_does_not():
    whole_february = [line(FEBRUARY, "billing_power", 31, 2, "kW/month")]

    assert changes([line(JANUARY, "billing_power", 16, 2, "kW/month", (16, 31))], whole_february) == {"days": "30.00"}
    assert changes([line(JANUARY, "billing_power", 31, 2, "kW/month")], whole_february) == {}


def test_a_lower_billing_power_is_neither_price_nor_days():
    earlier, later = [line(JANUARY, "billing_power", 31, 2)], [line(FEBRUARY, "billing_power", 20, 2)]

    assert changes(earlier, later) == {"basis": "-22.00"}


def test_a_new_levy_is_a_change_of_price():
    later = [line(FEBRUARY, "energy", 1000, "0.1", kwh=1000), line(FEBRUARY, "levy", 1000, "0.0008")]

    assert changes([line(JANUARY, "energy", 1000, "0.1", kwh=1000)], later) == {"price": "0.80"}


def test_corrections_and_interest_are_kept_apart_from_the_month():
    later = [
        line(FEBRUARY, "energy", 1000, "0.1"),
        line(JANUARY, "energy", -1000, "0.1", reverses_id=1, concerns_id=1),
        line(JANUARY, "energy", 900, "0.1", concerns_id=1),
        line(FEBRUARY, "interest", 1, "0.35", concerns_id=1),
    ]

    assert changes([line(JANUARY, "energy", 1000, "0.1")], later) == {"corrections": "-10.00", "other": "0.35"}


def any_lines(month):
    one = st.builds(
        line,
        st.sampled_from([month, month, month - 1]),
        st.sampled_from(["energy", "levy", "billing_power", "area", "service", "interest"]),
        st.fractions(-50, 10_000, max_denominator=372),
        st.decimals(-10, 30_000, places=6),
        st.sampled_from(["kWh", "MWh", "MW/year", ""]),
        st.lists(st.integers(1, 28), min_size=2, max_size=2).map(sorted),
        vat_rate=st.sampled_from([None, Decimal(22), Decimal("9.5")]),
        concerns_id=st.sampled_from([None, None, 1]),
    )
    return st.lists(one, max_size=7)


@given(any_lines(JANUARY), any_lines(FEBRUARY))
def test_the_parts_always_add_up_to_the_change_in_whole_cents(earlier, later):
    parts = split_difference(earlier=Bill(JANUARY, earlier), later=Bill(FEBRUARY, later))

    assert sum(parts.values()) == total_of(later) - total_of(earlier)
    assert all(amount == cents(amount) for amount in parts.values())


@given(st.integers(1, 10**6), st.integers(1, 10**6), st.decimals("0.000001", 1, places=6))
def test_an_unchanged_price_never_shows_a_stray_cent(before, after, price):
    found = changes([line(JANUARY, "energy", before, price)], [line(FEBRUARY, "energy", after, price)])

    assert Cause.PRICE not in found

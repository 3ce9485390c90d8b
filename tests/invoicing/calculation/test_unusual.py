import csv
from decimal import Decimal

import pytest

from heatbilling.core.periods import Month
from invoicing.calculation.unusual import Past, large_correction, unusual_month
from tests.support.environment import shared_path

# A house's kWh from January. It pays 30 a month and 0.08 a kWh.
YEAR = (3000, 2600, 2000, 1100, 400, 150, 150, 150, 300, 1300, 2200, 2900)


def month_of(kwh):
    return Past(30 + Decimal("0.08") * kwh, kwh)


def history_before(month, months):
    return {past: month_of(YEAR[past.number - 1]) for past in (month - months).through(month - 1)}


@pytest.mark.parametrize("months_known", [0, 1, 2, 5, 13])
@pytest.mark.parametrize("number", range(1, 13))
def test_an_ordinary_month_passes_however_little_is_known(number, months_known):
    month = Month(2026, number)

    assert unusual_month(month, month_of(YEAR[number - 1]), history_before(month, months_known)) is None


@pytest.mark.parametrize("months_known", [1, 13])
@pytest.mark.parametrize(("kwh", "reason"), [(30_000, "unusually_high"), (12, "unusually_low")])
def test_a_slipped_digit_and_a_stopped_meter_are_caught(kwh, reason, months_known):
    month = Month(2026, 1)

    assert unusual_month(month, month_of(kwh), history_before(month, months_known)).reason == reason


def test_a_correction_is_large_once_it_passes_the_dearest_month():
    history = history_before(Month(2026, 6), 12)

    assert large_correction(Decimal("-270"), history) is None
    assert large_correction(Decimal("-270.01"), history).details == {"amount": "-270.01", "usual": "270.00"}


def monthly_kwh(name, kwh_per_unit):
    """Each whole month's advance, leaving out the zeros and the jump that the readings' own checks hold."""
    column = "energy_heat_kwh" if kwh_per_unit == 1 else "e"
    with shared_path(f"formats/meters/series/{name}").open(encoding="utf-8") as file:
        rows = [
            (Month.parse((row.get("datetime") or row["time_rounded"])[:7]), Decimal(row[column] or 0))
            for row in csv.DictReader(file)
        ]
    closing = {month: value for month, value in rows if value}
    used = {
        month: int((closing[month] - closing[month - 1]) * kwh_per_unit) for month in closing if month - 1 in closing
    }
    return {month: kwh for month, kwh in list(used.items())[:-1] if 0 <= kwh < 10**6}


@pytest.mark.parametrize(
    ("name", "kwh_per_unit"), [("L4-daily.csv", 1000), ("L17-daily.csv", 1000), ("meter660-daily-2018-2020.csv", 1)]
)
def test_real_meters_do_not_flood_the_queue_and_never_in_october_or_may(name, kwh_per_unit):
    months = {month: month_of(kwh) for month, kwh in monthly_kwh(name, kwh_per_unit).items()}

    flagged = [
        month
        for month, now in months.items()
        if unusual_month(month, now, {past: months[past] for past in months if month - 13 <= past < month})
    ]

    assert len(months) >= 24
    assert len(flagged) <= len(months) // 25, flagged
    assert not [month for month in flagged if month.number in (5, 10)]

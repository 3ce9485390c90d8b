import pytest

from heatbilling.models import InterestRate
from invoicing.receivables.reports import aged_debt, lapsing_debts
from invoicing.receivables.staff_warnings import warnings
from tests.support.accounts import invoice, pay
from tests.support.builders import a_customer, a_house, day


def test_debt_is_aged_as_it_stood_on_the_day(house):
    days = ["2024-06-29", "2024-06-30", "2025-04-01", "2025-05-01", "2025-05-31", "2025-06-30", "2025-07-01"]
    for amount, on in enumerate(days, start=1):
        invoice(house, amount, on=on, due_days=0)
    pay(house, 28, "2025-07-02")
    pay(a_house(), 100, "2025-01-01")

    report = aged_debt(on=day("2025-06-30"), limit=1)

    assert report.total == (6, 5, 4, 3, 2, 1, 0, -100, -79)
    assert (report.customer_count, [row.code for row in report.customers]) == (2, [house.customer.code])


@pytest.mark.parametrize(("country", "last_day"), [("house", "2025-12-31"), ("bosnian_house", "2025-02-18")])
def test_a_household_s_debt_lapses_sooner_than_a_company_s(request, country, last_day):
    invoice(request.getfixturevalue(country), 100, on="2024-02-03")
    invoice(a_house(customer=a_customer(kind="company")), 100, on="2024-02-03")

    assert [debt.last_day for debt in lapsing_debts(until=day("2030-01-01"))] == [day(last_day), day("2027-02-18")]
    assert lapsing_debts(until=day(last_day)).count() == 1


def texts(today):
    return " ".join(warning.text for warning in warnings(today=day(today)))


def test_staff_are_warned_a_month_before_the_rates_run_out(house):
    assert "2026-07-01 has not been checked" in texts("2026-12-01")
    InterestRate.objects.update(confirmed=True)

    assert texts("2026-12-01") == ""
    assert "on record from 2027-01-01" in texts("2026-12-02")
    InterestRate.objects.create(country="SI", valid_from="2027-01-01", valid_to="2027-06-30", percent=10)
    assert texts("2027-01-02") == ""
    assert "on record from 2027-07-01" in texts("2027-06-15")


def test_staff_are_warned_of_debts_about_to_lapse(house):
    invoice(house, 100, on="2024-02-03")

    assert ["lapse" in texts(on) for on in ("2025-10-01", "2025-10-02", "2026-01-01")] == [False, True, False]

"""Unless a test says otherwise, a bill of 1,000 is due on Tuesday 18 February 2025, and the rate is 11.15 %."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from heatbilling.core.errors import Refused
from heatbilling.core.money import round_to
from heatbilling.core.periods import Month
from heatbilling.models import InterestRate
from invoicing.issuing.interest_demands import demand_interest
from invoicing.issuing.payments import reverse_payment
from invoicing.receivables.accounts import balance
from invoicing.receivables.billing import add_account_lines
from invoicing.receivables.debts import Debt
from invoicing.receivables.interest import InterestLaw, stretches
from invoicing.receivables.models import OpenItem, PendingAccrual
from invoicing.receivables.statements import statement_of
from invoicing.receivables.write_offs import write_off
from tests.support.accounts import a_draft, a_line, cancel, corrected, invoice, nets, pay
from tests.support.builders import a_house, day
from tests.support.complaints import a_complaint

pytestmark = pytest.mark.usefixtures("books_agree")


@pytest.fixture
def bill(house):
    return invoice(house, 1000, on="2025-02-03")


def test_slovenian_interest_is_stated_for_each_year_and_rate(house):
    invoice(house, 1000, on="2023-11-30")
    pay(house, 1000, "2024-07-15")

    line = invoice(house, on="2024-07-20").lines.get()

    assert (line.net, line.vat_rate) == (Decimal("72.44"), None)
    assert [(row["first_day"], row["days"], row["percent"], row["amount"]) for row in line.workings["interest"]] == [
        ("2023-12-16", 16, "12", "5.2603"),
        ("2024-01-01", 182, "12.5", "62.1585"),
        ("2024-07-01", 15, "12.25", "5.0205"),
    ]


@pytest.mark.parametrize(("paid", "expected"), [("2023-12-27", []), ("2023-12-28", ["0.33"])])
def test_interest_starts_after_the_first_working_day(house, paid, expected):
    invoice(house, 1000, on="2023-12-08")
    pay(house, 1000, paid)

    assert nets(invoice(house, on="2024-01-05")) == expected


@pytest.mark.parametrize(
    ("issued", "paid", "expected"),
    [
        ("2023-01-01", "2023-04-16", "23.78"),
        ("2023-01-01", "2024-01-16", "100.00"),
        ("2023-01-01", "2025-02-15", "207.86"),
        # 1.12^(57/366) - 1 to 13 March 2020, and then one whole year at 10 %.
        ("2020-01-01", "2021-03-13", "117.81"),
        ("2012-01-01", "2025-02-15", "1470.14"),
    ],
)
def test_fbih_interest_is_conformal_within_a_year_and_simple_over_whole_years(bosnian_house, issued, paid, expected):
    invoice(bosnian_house, 1000, on=issued)
    pay(bosnian_house, 1000, paid)

    assert nets(invoice(bosnian_house, on="2025-03-01")) == [expected]


@pytest.mark.parametrize(("due", "expected"), [("2020-03-13", 1500), ("2020-03-14", 1000)])
def test_fbih_caps_interest_at_the_principal_from_14_march_2020(due, expected):
    law = InterestLaw.of("BA", [(day("2020-01-01"), None, Decimal(50))])
    debt = Debt(1, 1, None, None, "1", day(due), day("2020-04-01"), Decimal(1000))

    assert debt.interest(law, paid_to=day("2023-03-31"), unpaid_to=day("2023-03-31")).amount == expected


def test_two_rows_with_one_rate_do_not_split_a_delay():
    rows = [(day("2020-01-01"), day("2024-06-30"), Decimal(10)), (day("2024-07-01"), None, Decimal(10))]

    [year] = stretches(InterestLaw.of("BA", rows), day("2024-02-29"), day("2025-02-28"))

    assert year.factor == Fraction(1, 10)


def test_the_days_left_over_count_by_the_length_of_their_own_year():
    law = InterestLaw.of("BA", [(day("2020-01-01"), None, Decimal(10))])

    [rest] = stretches(law, day("2023-12-01"), day("2024-01-31"))

    assert float(round_to(rest.factor, 12)) == pytest.approx(1.1 ** (31 / 365 + 31 / 366) - 1, abs=1e-11)


def test_each_bill_charges_the_rounded_sum_less_what_was_charged_before(house, bill):
    pay(house, 500, "2025-02-20")
    first = invoice(house, on="2025-03-03")
    pay(house, 500, "2025-03-20", naming=bill)

    # 0.3055, and 0.3055 + 4.5822.
    assert (nets(first), nets(invoice(house, on="2025-04-03"))) == (["0.31"], ["4.58"])
    assert not PendingAccrual.objects.exists()


def test_a_payment_dated_after_the_issue_date_waits_for_the_next_bill(house, bill):
    pay(house, 1000, "2025-03-20")

    assert nets(invoice(house, 10, on="2025-03-03", due_days=60)) == []
    assert nets(invoice(house, on="2025-03-20")) == ["9.16"]


def test_interest_goes_to_the_late_contract_s_own_document(house, bill):
    other = a_house(customer=house.customer)
    pay(other, 1000, "2025-03-20")

    assert nets(invoice(other, 10, on="2025-04-03")) == []
    assert nets(invoice(house, 10, on="2025-04-03")) == ["9.16"]


def test_a_payment_covers_interest_first_and_interest_earns_none(house, bill):
    pay(house, 1000, "2025-03-20")
    second = invoice(house, 1000, on="2025-03-24")
    pay(house, "9.16", "2025-06-01")

    assert OpenItem.objects.filter(entry__document=second).values_list("amount", "interest").get() == (1000, 0)
    assert invoice(house, on="2025-06-03") is None


def test_what_an_offset_settles_bears_no_interest(house, bill):
    invoice(house, -400, on="2025-03-10")
    pay(house, 600, "2025-03-20")

    assert nets(invoice(house, on="2025-04-03")) == ["5.50"]


@pytest.mark.parametrize("this_month", [None, 500])
def test_lowering_a_bill_returns_the_interest_on_the_difference(house, bill, this_month):
    pay(house, 1000, "2025-03-20")
    assert nets(invoice(house, on="2025-03-21")) == ["9.16"]

    assert nets(invoice(house, this_month, on="2025-04-03", lines=corrected(bill, 700))) == ["-2.74"]


@pytest.mark.parametrize(("this_month", "paid"), [(None, 700), (500, 1000)])
def test_a_bill_lowered_before_it_is_paid_earns_interest_on_the_lower_principal(house, bill, this_month, paid):
    invoice(house, this_month, on="2025-03-03", lines=corrected(bill, 700))
    pay(house, paid, "2025-03-20", naming=bill)

    assert nets(invoice(house, on="2025-04-03")) == ["6.42"]


def test_lowering_counts_vat_and_drops_the_latest_payment(house):
    bill = invoice(house, 1000, on="2025-02-03", vat_rate=22)
    pay(house, 976, "2025-02-18")
    pay(house, 244, "2025-03-20")

    assert nets(invoice(house, on="2025-04-03", lines=corrected(bill, 800))) == []


def test_a_second_correction_takes_back_the_first_addition_and_then_lowers_the_bill(house, bill):
    addition = invoice(house, on="2025-02-03", lines=corrected(bill, 1200))
    pay(house, 1200, "2025-03-20")
    assert nets(invoice(house, on="2025-03-21")) == ["9.16", "1.83"]

    assert nets(invoice(house, on="2025-04-03", lines=corrected(addition, 700))) == ["-2.74", "-1.83"]


def test_a_cancelled_bill_s_interest_is_returned(house, bill):
    pay(house, 1000, "2025-03-20")
    invoice(house, on="2025-03-21")
    cancel(bill, "2025-03-25")

    assert nets(invoice(house, on="2025-04-03")) == ["-9.16"]
    assert balance(house.customer) == -1000


def test_interest_on_a_cancelled_document_is_charged_again(house, bill):
    pay(house, 1000, "2025-03-20")
    cancel(invoice(house, 50, on="2025-03-21"), "2025-03-25")

    assert nets(invoice(house, on="2025-04-03")) == ["9.16"]


def test_cancelling_a_correction_restores_the_principal(house, bill):
    pay(house, 1000, "2025-03-20")
    correction = invoice(house, on="2025-03-21", lines=corrected(bill, 700))
    cancel(correction, "2025-03-25")

    assert (nets(correction), nets(invoice(house, on="2025-04-03"))) == (["6.42"], ["9.16"])


def test_a_returned_payment_stops_no_interest(house, bill):
    reverse_payment(pay(house, 1000, "2025-02-18"), date=day("2025-02-25"), reason="returned")
    pay(house, 1000, "2025-03-20")

    assert nets(invoice(house, on="2025-04-03")) == ["9.16"]


def test_without_a_rate_the_line_waits_and_staff_are_told(house, bill):
    rate = InterestRate.objects.get(country="SI", valid_from="2025-07-01")
    rate.delete()
    pay(house, 1000, "2025-07-01")
    draft = a_draft(house, [a_line(10)], Month(2025, 6))

    add_account_lines([draft], issue_date=day("2025-07-03"))

    assert draft.notices == [("no_interest_rate", {"day": "2025-07-01", "document": bill.number})]
    assert nets(invoice(house, 10, on="2025-07-03")) == []
    rate.save()
    assert nets(invoice(house, on="2025-08-03")) == ["40.60"]  # 132 days at 11.15 % and one at 10.15 %


def test_a_corrected_rate_corrects_the_interest_charged_with_it(house, bill):
    pay(house, 1000, "2025-03-20")
    invoice(house, on="2025-03-21")

    InterestRate.objects.filter(country="SI", valid_from="2025-01-01").update(percent="7.3")

    assert nets(invoice(house, on="2025-04-03")) == ["-3.16"]


def test_interest_on_an_unpaid_bill_is_shown_but_charged_only_on_demand(house, bill):
    assert invoice(house, on="2025-03-20") is None
    assert statement_of(house.customer, on=day("2025-03-20")).interest == Decimal("9.16")

    [demand] = demand_interest(house.customer, issue_date=day("2025-03-20"))

    assert (demand.purpose, nets(demand)) == ("interest", ["9.16"])
    assert statement_of(house.customer, on=day("2025-03-19")).interest == Decimal("8.86")
    assert invoice(house, on="2025-04-03") is None
    pay(house, 1000, "2025-04-19")
    assert nets(invoice(house, on="2025-05-03")) == ["9.17"]  # 60 days make 18.33


def test_demanded_interest_is_returned_if_the_payment_turns_out_to_have_been_on_time(house, bill):
    demand_interest(house.customer, issue_date=day("2025-03-20"))
    invoice(house, 10, on="2025-03-21")
    pay(house, 1000, "2025-02-10")

    assert nets(invoice(house, on="2025-04-03")) == ["-9.16"]


def test_a_write_off_neither_returns_demanded_interest_nor_earns_more(house, bill):
    demand_interest(house.customer, issue_date=day("2025-03-20"))
    write_off(bill.entry, amount=Decimal(500), on=day("2025-03-25"), reason="settlement")

    assert invoice(house, on="2025-04-03") is None
    [again] = demand_interest(house.customer, issue_date=day("2025-04-19"))
    assert nets(again) == ["4.59"]  # 500 for 30 days and 500 for 60 make 13.75


def test_no_interest_is_demanded_on_a_disputed_bill(house, bill):
    a_complaint(bill, "100", on="2025-02-05")

    with pytest.raises(Refused, match="no interest"):
        demand_interest(house.customer, issue_date=day("2025-03-20"))


def test_the_line_is_worded_in_the_document_s_language(house, bill):
    pay(house, 1000, "2025-03-20")
    draft = replace(a_draft(house, [], Month(2025, 3)), language="sl")

    add_account_lines([draft], issue_date=day("2025-04-03"))

    assert draft.lines[0].name == f"Zamudne obresti za {bill.number}"

"""Bills are issued on the 2nd and due on the 17th."""

from datetime import date
from decimal import Decimal

import pytest

from heatbilling.core.errors import Refused
from heatbilling.models import InterestRate
from invoicing.documents.rendering import document_context
from invoicing.issuing.cash import find_payer
from invoicing.issuing.payments import reverse_payment
from invoicing.plans.level import change_level_amount, end_level_plan, renew_level_plans
from invoicing.plans.outlook import drifting_plans, plans_to_renew, unclosed_plans
from invoicing.receivables.models import Transfer
from invoicing.receivables.overdue import open_debts
from invoicing.receivables.reminder_grounds import groundless_reminders
from invoicing.receivables.transfers import NewTransfer, open_rows, pass_open_items, transfer_amounts
from recovery.reminders import issue_reminders, propose_reminders
from tests.support.accounts import cancel, corrected, invoice, nets, pay, still_open
from tests.support.builders import a_customer, a_house, day
from tests.support.plans import asks, level, overdue


@pytest.fixture
def ten_cents_a_day_on_365(house):
    InterestRate.objects.all().delete()
    InterestRate.objects.create(country="SI", valid_from=date(2020, 1, 1), percent=10)


def test_each_bill_asks_for_the_amount_and_the_twelfth_for_the_rest(house):
    plan = level(house, 100)
    bills = []
    for month, net in enumerate([300, 200, 150, 80, 20, 20, 20, 20, 30, 90, 150, 250], start=1):
        bills.append(invoice(house, net, on=f"2025-{month:02}-02"))
        pay(house, asks(bills[-1])[0], f"2025-{month:02}-10", bills[-1])
        assert overdue(house, f"2025-{month:02}-28") == 0

    assert asks(*bills) == [100] * 11 + [1330 - 1100]
    thirteenth = invoice(house, 310, on="2026-01-02")
    assert (asks(thirteenth), [nets(bill) for bill in [*bills, thirteenth]]) == ([310], [[]] * 13)

    assert list(plans_to_renew()) == [plan]
    assert len(renew_level_plans(amounts={plan.pk: Decimal(111)}, today=day("2026-02-01"))) == 1
    assert renew_level_plans(amounts={plan.pk: Decimal(111)}, today=day("2026-02-01")) == []
    assert asks(invoice(house, 280, on="2026-02-02")) == [111]


def test_the_contracts_last_bill_leaves_credit_and_says_so(house):
    level(house, 100)
    pay(house, 100, "2025-01-10", invoice(house, 30, on="2025-01-02"))
    house.end = date(2025, 2, 28)
    house.save()

    last = invoice(house, 40, on="2025-02-02")

    assert asks(last) == [0]
    assert "Your credit is now 30.00" in document_context(last)["account"]
    assert not plans_to_renew().exists()


def test_a_bill_prints_the_level_amount_on_its_slip_and_how_the_year_stands(house):
    level(house, 100)
    invoice(house, 300, on="2025-01-02")
    pay(house, 60, "2025-01-10")

    context = document_context(invoice(house, 20, on="2025-02-02"))

    assert context["slip"].amount == context["headline"].amount == 100
    assert context["account"].replace("\xa0", " ") == (
        "Level payments, January 2025 – December 2025: billed so far 320.00 €, paid 60.00 €. "
        "Earlier amounts of 40.00 € were still unpaid on the day of issue. "
        "Beyond the amounts asked for, 120.00 € waits for later bills, without interest."
    )


def test_a_payment_counts_against_the_oldest_amount_whatever_it_names(house):
    level(house, 100)
    first, second = invoice(house, 300, on="2025-01-02"), invoice(house, 200, on="2025-02-02")
    assert (overdue(house, "2025-01-17"), overdue(house, "2025-01-20"), overdue(house, "2025-02-18")) == (0, 100, 200)

    pay(house, 100, "2025-02-10", second)

    assert still_open(first, second) == [200, 200]
    assert (overdue(house, "2025-02-17"), overdue(house, "2025-02-18")) == (0, 100)
    parts = [(debt.deferred, debt.not_due) for debt in open_debts(on=day("2025-02-17"))]
    assert parts == [(100, 100), (200, 0)]
    assert find_payer(customer=None, reference=second.reference, on=day("2025-02-17")).to_pay == 100


def test_another_contracts_bill_is_paid_before_what_the_plan_defers(house):
    level(house, 100)
    winter = invoice(house, 300, on="2025-01-02")
    garage = invoice(a_house(customer=house.customer), 40, on="2025-01-20")

    pay(house, 140, "2025-01-21")

    assert still_open(winter, garage) == [200, 0]
    assert overdue(house, "2025-03-01") == 0


def test_a_surplus_that_another_bill_took_is_not_asked_for_again_as_missed(house):
    level(house, 100)
    pay(house, 100, "2025-01-10", invoice(house, 30, on="2025-01-02"))
    assert asks(invoice(a_house(customer=house.customer), 50, on="2025-01-20")) == [0]

    pay(house, 100, "2025-02-10", invoice(house, 300, on="2025-02-02"))

    assert overdue(house, "2025-03-01") == 0
    assert nets(invoice(house, 10, on="2025-03-02")) == []


def test_only_a_missed_amount_earns_interest_and_from_its_own_deadline(house, ten_cents_a_day_on_365):
    level(house, 365)
    pay(house, 365, "2025-01-17", invoice(house, 1000, on="2025-01-02"))
    pay(house, 365, "2025-02-27", invoice(house, 100, on="2025-02-02"))

    assert nets(invoice(house, 100, on="2025-03-02")) == ["1.00"]


def test_what_was_deferred_earns_interest_after_the_closing_bills_deadline(house, ten_cents_a_day_on_365):
    level(house, 100)
    pay(house, 100, "2025-01-17", invoice(house, 465, on="2025-01-02"))
    house.end = date(2025, 2, 28)
    house.save()
    closing = invoice(house, 365, on="2025-02-02")
    assert (asks(closing), overdue(house, "2025-02-17"), overdue(house, "2025-02-18")) == ([730], 0, 730)

    pay(house, 730, "2025-02-22", closing)

    assert nets(invoice(house, on="2025-03-02")) == ["0.50", "0.50"]


def test_a_returned_payment_makes_its_amount_overdue_again(house):
    level(house, 100)
    payment = pay(house, 100, "2025-01-10", invoice(house, 300, on="2025-01-02"))

    reverse_payment(payment, date=day("2025-01-25"), reason="Returned")

    assert (overdue(house, "2025-01-24"), overdue(house, "2025-01-25")) == (0, 100)


def test_a_month_that_is_cancelled_and_billed_again_is_asked_for_once(house):
    level(house, 100)
    wrong = invoice(house, 300, on="2025-01-02")
    pay(house, 100, "2025-01-10", wrong)

    cancel(wrong, "2025-01-20")
    again, next_month = invoice(house, 280, on="2025-01-21"), invoice(house, 200, on="2025-02-02")

    assert asks(again, next_month) == [0, 100]
    assert (overdue(house, "2025-02-17"), overdue(house, "2025-02-18")) == (0, 100)


def test_a_correction_lowers_what_is_deferred_and_not_the_amount(house):
    level(house, 100)
    first = invoice(house, 400, on="2025-01-02")
    pay(house, 100, "2025-01-10")

    second = invoice(house, 50, on="2025-02-02", lines=corrected(first, 250))

    assert (second.total.amount, asks(second), document_context(second)["headline"].amount) == (-100, [100], 100)
    assert (still_open(first), overdue(house, "2025-02-18")) == ([200], 100)


def test_a_subsidy_lowers_the_year_and_is_no_payment(house):
    level(house, 100)
    bill = invoice(house, 300, on="2025-01-02")
    subsidy = NewTransfer(origin=bill.entry, taker_id=a_customer().pk, amount=Decimal(120))

    transfer_amounts([subsidy], cause=Transfer.Cause.SUBSIDY, on=day("2025-01-02"))

    [own] = open_debts(on=day("2025-01-20"), customer_ids=[house.customer_id])
    assert (own.deferred, own.overdue) == (80, 100)


def test_what_is_deferred_stays_so_when_it_passes_to_an_heir(house):
    level(house, 100)
    invoice(house, 300, on="2025-01-02")
    heir = a_house()

    pass_open_items(open_rows(house.customer_id), taker_id=heir.customer_id, cause="succession", on=day("2025-01-25"))

    assert (overdue(house, "2025-01-30"), overdue(heir, "2025-01-30")) == (0, 100)


def test_an_ended_plan_gives_time_to_pay_the_rest_and_later_bills_are_ordinary(house):
    plan = level(house, 100)
    pay(house, 100, "2025-01-10", invoice(house, 300, on="2025-01-02"))
    assert list(unclosed_plans(today=day("2026-03-01"))) == [plan]

    end_level_plan(plan=plan, on=day("2025-01-28"), days_to_pay=15)

    assert asks(invoice(house, 250, on="2025-02-02")) == [250]
    assert (overdue(house, "2025-02-12"), overdue(house, "2025-02-13")) == (0, 200)
    with pytest.raises(Refused, match="is over"):
        change_level_amount(plan=plan, amount=Decimal(120))


def test_a_plan_drifts_when_its_closing_bill_would_be_far_from_the_amount(house):
    plan = level(house, 100)
    plan.forecast = [300, 200, 150, 80, 20, 20, 20, 20, 30, 60, 100, 200]
    plan.save()
    invoice(house, 450, on="2025-01-02")
    assert drifting_plans() == []

    invoice(house, 350, on="2025-02-02")

    [outlook] = drifting_plans()
    assert (outlook.closing, outlook.better_amount) == (400, 130)
    change_level_amount(plan=plan, amount=outlook.better_amount)
    assert (drifting_plans(), asks(invoice(house, 150, on="2025-03-02"))) == ([], [130])


def test_a_reminder_waits_from_the_missed_amounts_deadline_and_a_late_statement_takes_its_grounds(house):
    level(house, 100)
    pay(house, 100, "2025-01-10", invoice(house, 300, on="2025-01-02"))
    invoice(house, 200, on="2025-02-02")
    assert propose_reminders(on=day("2025-02-26")) == []

    [reminder] = issue_reminders([each.key for each in propose_reminders(on=day("2025-02-27"))], on=day("2025-02-27"))
    assert (reminder.amount, groundless_reminders([house.customer_id])) == (100, {})

    pay(house, 100, "2025-02-15")
    assert list(groundless_reminders([house.customer_id]).values()) == [reminder.pk]


@pytest.mark.parametrize(
    ("amount", "first", "code"),
    [(100, "2025-12", "overlapping_plans"), (0, "2026-01", "invalid_amount"), (100, "2018-01", "outside_contract")],
)
def test_an_impossible_plan_is_refused(house, amount, first, code):
    level(house, 100)

    with pytest.raises(Refused) as refusal:
        level(house, amount, first)

    assert refusal.value.code == code

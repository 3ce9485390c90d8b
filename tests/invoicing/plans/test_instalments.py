"""Unless a test says otherwise, a bill of 300 due on 17 January is paid in three parts from Monday 17 March 2025."""

from datetime import date
from decimal import Decimal

import pytest

from heatbilling.core.errors import Refused
from heatbilling.models import InterestRate
from invoicing.issuing.cash import find_payer
from invoicing.issuing.issue import issue_document
from invoicing.issuing.payments import reverse_payment
from invoicing.plans.instalments import end_instalment_plan, record_acknowledgement, schedule_of
from invoicing.plans.models import InstalmentPlan, LevelPlan
from invoicing.receivables.blocks import block_debt
from invoicing.receivables.reports import lapsing_debts
from invoicing.receivables.transfers import open_rows, pass_open_items
from recovery.reminders import propose_reminders
from tests.support.accounts import a_draft, a_line, invoice, nets, pay, still_open
from tests.support.builders import a_house, day
from tests.support.importing import everything_stored, load, places, problems
from tests.support.plans import instalments, level, overdue


@pytest.fixture
def old(house):
    InterestRate.objects.all().delete()
    InterestRate.objects.create(country="SI", valid_from=date(2020, 1, 1), percent=Decimal("36.5"))
    return invoice(house, 300, on="2025-01-02")


def test_instalments_are_equal_to_the_cent_and_the_last_takes_the_rest():
    schedule = schedule_of(total=Decimal(100), count=3, first_due=date(2025, 1, 31))

    assert [(str(on), str(amount)) for on, amount in schedule] == [
        ("2025-01-31", "33.33"),
        ("2025-02-28", "33.33"),
        ("2025-03-31", "33.34"),
    ]
    assert all(amount > 0 for _on, amount in schedule_of(total=Decimal("0.36"), count=24, first_due=date(2025, 1, 1)))


def test_only_instalments_are_overdue_until_one_is_more_than_15_days_late(house, old):
    instalments(house)

    days = ["2025-03-02", "2025-03-03", "2025-03-17", "2025-03-18", "2025-04-01", "2025-04-02"]
    assert [overdue(house, on) for on in days] == [300, 0, 0, 100, 100, 300]


@pytest.mark.parametrize(("paid_on", "then"), [("2025-04-01", 0), ("2025-04-02", 200)])
def test_a_payment_saves_the_plan_by_its_own_date_whenever_it_is_booked(house, old, paid_on, then):
    pay(house, 100, paid_on, instalments(house))

    assert overdue(house, "2025-04-10") == then


def test_a_down_payment_is_due_at_once_and_counts_on_the_day_of_the_agreement(house, old):
    plan = instalments(house, down_payment=Decimal(60))
    assert [each.amount for each in plan.instalments.all()] == [60, 80, 80, 80]
    assert (
        overdue(house, "2025-03-04")
        == find_payer(customer=None, reference=plan.reference, on=day("2025-03-03")).to_pay
        == 60
    )

    pay(house, 60, "2025-03-03", plan)

    assert (overdue(house, "2025-03-04"), overdue(house, "2025-03-25")) == (0, 80)


def test_current_bills_stay_apart(house, old):
    plan = instalments(house, first_due="2025-04-17")
    current = invoice(house, 70, on="2025-03-05")

    pay(house, 120, "2025-03-25", plan)
    assert still_open(old, current) == [180, 70]

    pay(house, 70, "2025-03-26")
    assert still_open(old, current) == [180, 0]


def test_a_reminders_slip_pays_the_missed_instalment_and_the_current_bill(house, old):
    instalments(house)
    current = invoice(house, 70, on="2025-03-05")
    assert propose_reminders(on=day("2025-03-26")) == []
    [reminder] = propose_reminders(on=day("2025-03-27"))

    pay(house, reminder.amount, "2025-03-28", old)

    assert (still_open(old, current), overdue(house, "2025-03-28")) == ([200, 0], 0)


def test_a_plan_entered_late_sorts_the_payments_since_its_day(house, old):
    current = invoice(house, 70, on="2025-02-20")
    pay(house, 70, "2025-03-05")

    assert instalments(house).total == 300
    assert still_open(old, current) == [300, 0]


def test_several_months_of_payments_in_one_file_are_sorted_as_if_booked_one_by_one(house, old):
    instalments(house)
    current = invoice(house, 70, on="2025-03-25")
    code = house.customer.code

    load(payments=f"payment,date,amount,customer\n1,2025-03-17,100,{code}\n2,2025-04-08,70,{code}")

    assert (still_open(old, current), overdue(house, "2025-04-15")) == ([200, 0], 0)


def test_interest_runs_as_before(house, old):
    pay(house, 100, "2025-03-17", instalments(house))

    assert nets(invoice(house, on="2025-04-02")) == ["5.90"]


def test_a_waiver_holds_interest_back_and_gives_it_up_on_completion(house, old):
    plan = instalments(house, waives_interest=True)
    for month in (3, 4, 5):
        last = pay(house, 100, f"2025-0{month}-17", plan)
        assert nets(invoice(house, on=f"2025-0{month + 1}-01")) == []
    assert invoice(house, on="2025-09-01") is None

    reverse_payment(last, date=day("2025-09-02"), reason="Another customer's")

    assert nets(invoice(house, on="2025-09-03")) == ["14.90"]


def test_interest_that_was_held_back_is_charged_once_the_plan_lapses(house, old):
    pay(house, 100, "2025-03-17", instalments(house, waives_interest=True))

    assert nets(invoice(house, on="2025-05-02")) == []
    assert nets(invoice(house, on="2025-05-03")) == ["5.90"]


def test_a_fee_that_is_not_due_yet_is_covered_only_if_it_is_chosen(house):
    fee = issue_document(a_draft(house, [a_line(900)], a_line(1).month, purpose="fee"), issue_date=day("2025-03-01"))
    with pytest.raises(Refused, match="nothing overdue"):
        instalments(house)

    instalments(house, fee_entry_ids=[fee.entry.pk], first_due="2025-04-15")

    assert (overdue(house, "2025-04-15"), overdue(house, "2025-04-16")) == (0, 300)


def test_a_disputed_part_stays_outside_and_a_later_dispute_does_not_end_the_plan(house, old):
    plan = instalments(house)
    pay(house, 100, "2025-03-17", plan)

    block_debt(debt=old.entry, reason="dispute", amount=Decimal(200), first_day=day("2025-04-01"), by="")

    assert overdue(house, "2025-07-01") == 0
    with pytest.raises(Refused, match="nothing overdue"):
        instalments(house, on="2025-07-01", first_due="2025-07-15")


def test_a_debt_is_under_one_plan_at_a_time(house, old):
    first = instalments(house)
    with pytest.raises(Refused, match="End that one first"):
        instalments(house, on="2025-03-20", first_due="2025-04-01")

    end_instalment_plan(plan=first, on=day("2025-03-20"))
    second = instalments(house, count=6, on="2025-03-20", first_due="2025-04-01")

    assert (second.total, overdue(house, "2025-03-19"), overdue(house, "2025-04-02")) == (300, 100, 50)


def test_missed_level_payments_need_their_plan_ended_first(house):
    level(house, 100)
    invoice(house, 300, on="2025-01-02")

    with pytest.raises(Refused, match="under level payments"):
        instalments(house)


def test_the_plan_and_its_reference_follow_the_debt_to_an_heir(house, old):
    plan, heir = instalments(house), a_house()
    pay(house, 100, "2025-03-17", plan)

    pass_open_items(open_rows(house.customer_id), taker_id=heir.customer_id, cause="succession", on=day("2025-03-25"))
    assert overdue(heir, "2025-04-18") == 100

    assert pay(house, 100, "2025-04-20", plan).customer == heir.customer
    assert overdue(heir, "2025-05-10") == 0


def test_a_signed_agreement_restarts_limitation(house, old):
    plan = instalments(house, on="2026-06-01", first_due="2026-06-15")
    assert lapsing_debts(until=date(2030, 1, 1)).get().last_day == date(2026, 12, 31)

    record_acknowledgement(plan=plan, on=day("2026-06-03"))

    assert lapsing_debts(until=date(2030, 1, 1)).get().last_day == date(2027, 6, 3)


def test_both_tables_are_imported_once_and_exported_as_they_came(house, old):
    heading = "plan,customer,agreed_on,first_due,instalments\n"
    files = {
        "instalment_plans": f"{heading}N1,{house.customer.code},2025-03-03,2025-03-17,3",
        "level_payments": f"contract,first_month,amount\n{house.code},2025-04,90",
        "payments": f"payment,date,amount,customer\n1,2025-02-01,30,{house.customer.code}",
    }
    load(**files)
    load(**files)

    assert (InstalmentPlan.objects.get().total, LevelPlan.objects.get().amount) == (270, 90)
    assert [len(everything_stored()[name]) for name in files] == [1, 1, 1]
    longer = files["instalment_plans"][:-1] + "6"
    assert places(problems(instalment_plans=longer, update=True)) == [(2, "instalments")]
    higher = files["level_payments"] + "0"
    assert places(problems(level_payments=higher)) == [(2, "amount")]
    load(level_payments=higher, update=True)
    assert LevelPlan.objects.get().amount == 900


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ("2025-01-10,2025-03-17,3", "customer"),
        ("2025-03-03,2025-03-01,3", "first_due"),
        ("2025-03-03,2025-03-17,0", "instalments"),
        ("2025-03-03,2025-03-17,5000", "instalments"),
        ("2030-03-03,2030-03-17,3", "agreed_on"),
    ],
)
def test_an_impossible_row_names_its_column(house, old, cells, column):
    table = f"plan,customer,agreed_on,first_due,instalments\nN1,{house.customer.code},{cells}"

    assert places(problems(instalment_plans=table)) == [(2, column)]

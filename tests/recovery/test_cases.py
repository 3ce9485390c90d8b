from decimal import Decimal

import pytest

from customers.models import Customer
from desk.erasure.erasing import erase_customer
from desk.merging import merge_customers
from heatbilling.models import Change
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import reverse_payment
from invoicing.issuing.succession import pass_to_successor
from invoicing.models import Letter
from invoicing.plans.instalments import agree_instalments
from recovery.case_costs import charge_costs, record_cost
from recovery.case_debts import balance_of
from recovery.case_papers import case_pdf, cases_sheet
from recovery.cases import describe_case, last_days, open_enforcement, open_insolvency
from recovery.confirmations import record_reply, send_confirmations
from recovery.identities import record_identity
from recovery.models import Identity
from recovery.safeguards import protect
from tests.support.accounts import invoice, nets, pay, still_open
from tests.support.builders import a_customer, a_house, day
from tests.support.complaints import a_complaint
from tests.support.recovery import advance, enforce, needs, pay_case, refused, remind, text_of

# The example that the stdnum library documents.
EMSO, BORN = "0101006500006", day("2006-01-01")


def test_debts_in_a_case_leave_the_reminders_and_take_only_payments_that_name_them_first(house, bill):
    case = enforce(house, "2025-04-30")
    current = invoice(house, 100, on="2025-05-02")
    assert [reminder.amount for reminder in remind("2025-06-02")] == [100]

    pay(house, 60, "2025-06-03"), pay_case(case, 200, "2025-06-04"), pay(house, 20, "2025-06-05", naming=bill)
    assert still_open(bill, current) == [1000, 40]
    pay(house, 50, "2025-06-06")

    assert still_open(bill, current) == [990, 0]
    assert (balance_of(case).recovered, balance_of(case).still_open) == (230, 990)


def test_a_payment_booked_late_but_dated_before_the_case_pays_the_oldest_debt(house, bill):
    current = invoice(house, 100, on="2025-04-25")
    enforce(house, "2025-04-30")

    pay(house, 60, "2025-04-28")

    assert still_open(bill, current) == [1160, 100]


def test_a_withdrawn_case_gives_its_debts_back(house, bill):
    advance(enforce(house, "2025-04-30"), filed="2025-05-05", withdrawn="2025-05-06")

    assert len(remind("2025-05-07")) == 1
    assert last_days(None) == {bill.entry.pk: day("2026-12-31")}


def test_many_cases_take_the_debts_that_lapse_and_leave_out_what_is_disputed_or_under_a_plan(house, bill):
    second, disputing, planned = a_house(), a_house(), a_house()
    invoice(second, 50, on="2025-02-03"), invoice(planned, 70, on="2025-02-03")
    a_complaint(invoice(disputing, 60, on="2025-02-03"), 10, on="2025-02-05")
    invoice(house, 100, on="2026-02-03")
    agree_instalments(customer=planned.customer, agreed_on=day("2026-11-02"), first_due=day("2026-11-20"), count=2)
    everyone = list(Customer.objects.values_list("pk", flat=True))
    chosen = {"customer_ids": everyone, "on": day("2026-11-03"), "lapsing_by": day("2026-12-31")}
    assert needs("2026-11-03").count("ENFORCE") == 2

    cases = open_enforcement(**chosen)

    assert [[debt.amount for debt in case.debts.all()] for case in cases] == [[1220], [50]]
    assert [case.file_by for case in cases] == [day("2026-12-31")] * 2
    assert needs("2026-11-03").count("FILE") == 2
    with refused("nothing_to_enforce"):
        open_enforcement(**chosen)


def test_limitation_stops_only_once_the_case_is_filed_and_starts_again_at_its_end(house, bill):
    case = enforce(house, "2026-11-03")
    assert last_days(None) == {bill.entry.pk: day("2026-12-31")}
    advance(case, filed="2026-11-04")
    assert last_days(None) == {}
    advance(case, granted="2026-11-10", failed="2026-12-01")

    assert last_days(None) == {bill.entry.pk: day("2027-12-01")}
    assert needs("2026-12-02") == ["WRITE_OFF"]


def test_awarded_costs_are_charged_once_and_paid_with_the_cases_reference(house, bill):
    case = enforce(house, "2025-04-30")
    record_cost(case=case, kind="court_costs", amount=Decimal(44), on=day("2025-05-05"))
    with refused("not_granted"):
        charge_costs(case=case, on=day("2025-05-05"))
    advance(case, filed="2025-05-05", granted="2025-05-07")
    cancel_document(charge_costs(case=case, on=day("2025-05-08")), issue_date=day("2025-05-08"), reason="Wrong")
    costs = charge_costs(case=case, on=day("2025-05-08"))
    with refused("nothing_to_bill"):
        charge_costs(case=case, on=day("2025-05-08"))
    with refused("case_not_paid"):
        advance(case, paid="2025-05-09")

    payment = pay_case(case, 1264, "2025-05-09")

    assert (costs.total.amount, still_open(bill, costs), needs("2025-05-09")) == (44, [0, 0], ["CLOSE"])
    advance(case, paid="2025-05-09")
    reverse_payment(payment, date=day("2025-05-12"), reason="Returned")
    assert needs("2025-05-12") == ["FILE"]


@pytest.mark.parametrize("how", ["heir", "merger"])
def test_a_case_follows_its_debt_to_another_account(house, bill, how):
    case, other = advance(enforce(house, "2025-04-30"), filed="2025-05-02"), a_house()
    current = invoice(other, 100, on="2025-05-03")
    if how == "heir":
        pass_to_successor(customer=house.customer, successor=other.customer, on=day("2025-05-05"), reason="Heir")
    else:
        merge_customers(duplicate=house.customer, kept=other.customer, today=day("2025-05-05"))

    pay(other, 30, "2025-05-06"), pay_case(case, 220, "2025-05-07")

    assert (still_open(current), balance_of(case).still_open, balance_of(case).recovered) == ([70], 1000, 220)
    assert [reminder.amount for reminder in remind("2025-06-02")] == [70]
    assert list(last_days(None)) == [current.entry.pk]


def test_an_insolvency_claims_interest_to_its_opening_day_and_keeps_later_bills_apart(house, bill):
    later = invoice(house, 100, on="2025-05-03")
    pay(house, 100, "2025-05-10")

    case = open_insolvency(customer=house.customer, opened_on=day("2025-04-30"), today=day("2025-05-20"))

    # 1,220.00 x 11.15% x 71 / 365
    assert [(debt.amount, debt.interest) for debt in case.debts.all()] == [(1220, Decimal("26.46"))]
    assert (case.file_by, still_open(bill, later)) == (day("2025-07-30"), [1220, 0])
    assert "1.246,46" in text_of(case_pdf(case, with_identity=False))
    pay_case(case, 300, "2025-06-02")
    assert nets(invoice(house, 100, on="2025-06-03")) == []
    with refused("insolvent_already"):
        open_insolvency(customer=house.customer, opened_on=day("2025-04-30"), today=day("2025-06-20"))


@pytest.mark.parametrize(
    ("number", "born", "code"),
    [("0101006500007", None, "invalid_personal_number"), (EMSO, day("1960-01-01"), "birth_date_differs")],
)
def test_a_mistyped_personal_number_is_refused(house, number, born, code):
    with refused(code):
        record_identity(customer=house.customer, birth_date=born, personal_number=number, today=day("2025-04-30"))


def test_a_personal_number_is_printed_only_when_asked_for_and_erased_with_the_rest(db, house):
    gone = a_house(customer=(customer := a_customer(name="Zala Zupan")), end="2025-03-31")
    invoice(gone, 100, on="2025-02-03")
    record_identity(customer=customer, birth_date=BORN, personal_number=EMSO, today=day("2025-04-30"))
    case = describe_case(case=enforce(gone, "2025-04-30"), court_number="VL 12/2025", note="Zupan moved")
    protect(customer=customer, kind="vulnerable", reason="Zupan is old", on=day("2025-04-30"))
    [sent] = send_confirmations(as_at=day("2025-04-30"), on=day("2025-04-30"))
    record_reply(confirmation=sent, answer="differs", on=day("2025-04-30"), note="Zupan called")

    for shown in (True, False):
        assert (EMSO in text_of(case_pdf(case, with_identity=shown))) is shown
        assert (EMSO in str(list(cases_sheet([case], with_identity=shown).rows))) is shown
    assert EMSO not in str(list(Change.objects.values()))
    pay_case(case, 100, "2025-05-02"), advance(case, paid="2025-05-02")
    erase_customer(customer_id=customer.pk, today=day("2040-01-01"), erased_by="ana")

    assert not Identity.objects.exists()
    kept = [Change.objects, Letter.objects, customer.recovery_cases, customer.protections, type(sent.reply).objects]
    assert not [rows for rows in kept if "Zupan" in str(list(rows.values())) or "VL 12" in str(list(rows.values()))]

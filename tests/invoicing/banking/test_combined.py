"""Where the bank's files meet the rest of the books."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.urls import reverse

from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from invoicing.banking import deciding
from invoicing.banking.debit_files import create_debit_file, propose, reject_debit
from invoicing.banking.models import BankLine
from invoicing.documents.balance_notes import headline_of
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.cash import find_payer, take_payment
from invoicing.issuing.payments import record_payment, reverse_payment
from invoicing.receivables.accounts import balance
from invoicing.receivables.models import Collection, Entry, Mandate
from invoicing.receivables.overdue import overdue_amount
from tests.support.accounts import cancel, invoice, nets, pay, still_open
from tests.support.bank import PAYER, a_mandate, camt, entry, load
from tests.support.builders import a_customer, a_distributor, a_house, a_staff_member, day
from tests.support.clients import is_question

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def distributor():
    return a_distributor(creditor_id="DE98ZZZ09999999999")


def a_bill(net=100, **customer):
    return invoice(a_house(customer=a_customer(**customer)), net, on="2026-02-03")


def a_debited_bill(net=100, on="2026-02-03", due_days=15, **mandate):
    contract = a_house()
    a_mandate(contract.customer, **mandate)
    return invoice(contract, net, on=on, due_days=due_days)


def a_file(on="2026-02-10"):
    now = datetime.fromisoformat(on).replace(hour=9, tzinfo=UTC)
    return create_debit_file(due_by=date(2026, 6, 1), now=now, version="08")


def lines():
    return list(BankLine.objects.order_by("pk").values_list("status", "doubt"))


def test_a_bill_issued_again_is_paid_by_the_debit_of_the_cancelled_one(client):
    first = a_debited_bill()
    a_file()
    cancel(first, "2026-02-11")
    second = invoice(first.contract, 130, on="2026-02-11")

    with pytest.raises(Refused, match="nothing to collect"):
        a_file("2026-02-12")
    client.force_login(a_staff_member("clerk"))
    assert [each.document for each in client.get(reverse("staff:direct_debit")).context["in_doubt"]] == [first]
    load(camt(entry(100, reference=first.reference, mandate="M", on="2026-02-18")))

    assert (a_file("2026-02-19").total, still_open(second)) == (30, [30])


def test_a_bill_issued_again_is_collected_once_the_first_debit_is_rejected():
    first = a_debited_bill()
    a_file()
    cancel(first, "2026-02-11")
    invoice(first.contract, 100, on="2026-02-11")

    reject_debit(first.collection, on=day("2026-02-12"), reason="", decided_by="ana")

    assert a_file("2026-02-12").total == 100


def test_a_rejected_debit_is_overdue_like_any_bill():
    bill = a_debited_bill()
    a_file()
    assert overdue_amount(bill.customer, on=day("2026-02-20")) == 0

    reject_debit(bill.collection, on=day("2026-02-19"), reason="AM04", decided_by="ana")

    assert overdue_amount(bill.customer, on=day("2026-02-20")) == 100


@pytest.mark.parametrize("names_it", [True, False])
def test_the_cash_desk_says_that_a_bill_is_being_collected(names_it):
    bill = a_debited_bill()
    a_file()
    reference = bill.reference if names_it else ""

    payer = find_payer(customer=bill.customer, reference=reference, on=day("2026-02-12"))
    with collecting_doubts() as doubts:
        take_payment(
            customer=bill.customer, amount=Decimal(100), on=day("2026-02-12"), cashier="ana", reference=reference
        )

    assert (payer.to_pay, bill.number in payer.debit_notices[0]) == (0, True)
    assert [each.code for each in doubts if each.field == "amount"] == ["being_collected"]


def test_a_payment_that_its_statement_has_booked_is_not_booked_again():
    bill = a_bill()
    load(camt(entry(100, reference=bill.reference)))

    with pytest.raises(Refused, match=r"already booked 100\.00"):
        pay(bill.contract, 100, "2026-02-10")

    assert balance(bill.customer) == 0


@pytest.mark.parametrize(
    ("amount", "on", "codes"),
    [
        (100, "2026-02-10", ["booked_from_statement"]),
        (100, "2026-02-09", ["booked_from_statement"]),
        (7, "2026-02-10", ["waits_in_bank_queue"]),
        (100, "2026-03-10", []),
    ],
)
def test_staff_are_asked_about_a_payment_that_a_statement_may_hold(amount, on, codes):
    bill = a_bill()
    load(camt(entry(100, reference=bill.reference), entry(7, name="Nekdo")))

    with collecting_doubts() as doubts:
        record_payment(customer=bill.customer, amount=Decimal(amount), date=day(on), can_ask=True)

    assert [each.code for each in doubts if each.field == "amount"] == codes


def test_the_payments_table_names_the_row_that_a_statement_has_booked(tmp_path):
    bill = a_bill()
    load(camt(entry(100, reference=bill.reference)))
    (tmp_path / "payments.csv").write_text(f"payment,date,amount,reference\nP1,2026-02-10,100,{bill.reference}\n")

    with pytest.raises(CommandError, match=r"(?s)2.*already booked 100\.00"):
        call_command("import_data", tmp_path / "payments.csv")


def test_the_form_asks_before_it_books_a_statements_payment_again(client):
    bill = a_bill()
    load(camt(entry(100, reference=bill.reference)))
    client.force_login(a_staff_member("accountant"))
    fields = {"reference": bill.reference, "date": "2026-02-10", "amount": "100", "token": "0" * 16}

    response = client.post(reverse("staff:new_payment"), fields)

    assert (is_question(response), balance(bill.customer)) == (True, 0)


def test_cancelling_a_bill_in_a_debit_file_is_questioned():
    bill = a_debited_bill()
    a_file()

    with collecting_doubts() as doubts:
        cancel_document(bill, issue_date=day("2026-02-11"), reason="Wrong payer")

    assert [each.code for each in doubts] == ["being_collected"]


def test_a_transfer_entered_on_friday_waits_when_the_bank_dates_it_monday():
    bill = a_bill()
    pay(bill.contract, 100, "2026-02-06")

    load(camt(entry(100, reference=bill.reference, on="2026-02-09")))

    assert (lines(), balance(bill.customer)) == ([("waiting", "repeated")], 0)


def test_a_debit_due_on_good_friday_is_asked_for_on_tuesday():
    a_debited_bill(on="2026-03-19")

    a_file("2026-03-25")

    assert Collection.objects.get().collect_on == date(2026, 4, 7)


@pytest.mark.parametrize("mandate", ["M", ""])
def test_no_interest_is_charged_for_the_banks_delay_in_collecting(mandate):
    bill = a_debited_bill(1000, on="2026-03-19")
    a_file("2026-03-25")
    Collection.objects.update(collect_on=date(2026, 4, 3))

    load(camt(entry(1000, reference=bill.reference, mandate=mandate, on="2026-04-07")))

    assert nets(invoice(bill.contract, 100, on="2026-05-04")) == []


@pytest.mark.parametrize(("notice_days", "expected"), [(14, 17), (5, 11)])
def test_a_bill_is_collected_only_after_the_notice_and_says_when(notice_days, expected):
    bill = a_debited_bill(due_days=8, notice_days=notice_days)

    [collection] = propose(due_by=day("2026-02-28"), today=day("2026-02-04")).collect

    assert (collection.collect_on, str(expected) in headline_of(bill).label) == (date(2026, 2, expected), True)


@pytest.mark.parametrize("iban", ["BA391290079401028494", "CH9300762011623852957"])
def test_an_account_that_the_file_cannot_carry_is_neither_accepted_nor_debited(iban):
    with pytest.raises(ValidationError, match="European Economic Area"):
        Mandate(code="M", customer=a_customer(), iban=iban, signed_on=day("2026-01-01")).full_clean()

    assert not a_debited_bill(iban=iban).particulars["account"].get("direct_debit")


def test_a_statements_payment_reversed_in_the_ledger_waits_in_the_queue_until_the_bank_takes_it_back():
    bill = a_bill()
    load(camt(entry(100, reference=bill.reference)))

    reverse_payment(Entry.objects.get(kind="payment"), date=day("2026-02-12"), reason="Wrong", booked_by="ana")
    assert (lines(), deciding.unassigned(BankLine.objects.get())) == ([("waiting", "undone")], 100)
    load(camt(entry(-100, reference=bill.reference, reversal=True, on="2026-02-13")))

    assert (lines(), still_open(bill)) == ([("returned", "")] * 2, [100])


def test_a_transfer_that_is_the_sum_of_the_bills_it_names_is_split_and_returned_whole():
    first, second = a_bill("60.63"), a_bill("39.33")
    fields = {"text": f"{first.reference} in {second.number}", "account": PAYER}

    report = load(camt(entry("99.96", **fields)))
    assert (report.booked, still_open(first, second)) == (1, [0, 0])
    load(camt(entry("-99.96", account=PAYER, reversal=True, on="2026-02-12")))

    assert (still_open(first, second), lines()) == ([Decimal("60.63"), Decimal("39.33")], [("booked", "")] * 2)


def test_a_suggested_bill_takes_only_what_is_open_on_it():
    first, second = a_bill("60.63"), a_bill(40)
    load(camt(entry("99.96", text=f"{first.reference} in {second.number}")))
    line = BankLine.objects.get()

    deciding.assign(line, customer=first.customer, debt=first.entry, decided_by="ana")
    with pytest.raises(Refused, match="Nothing is left"):
        deciding.assign(line, customer=first.customer, debt=first.entry, decided_by="ana")

    assert (balance(first.customer), deciding.unassigned(line), lines()) == (0, Decimal("39.33"), [("waiting", "rest")])


@pytest.mark.parametrize(
    ("amount", "payer", "status"),
    [
        (55, {"name": "KOS ANA, TRG 1"}, "waiting"),
        (55, {"account": PAYER}, "waiting"),
        (55, {"text": "Ana Kos"}, "waiting"),
        (100, {"name": "Ana Kos", "account": PAYER}, "booked"),
        (55, {"name": "COP ZIGA"}, "booked"),
        (55, {"name": "Nekdo Drug"}, "booked"),
    ],
)
def test_another_customers_payment_of_another_amount_waits_whatever_its_reference(amount, payer, status):
    bill = a_bill(name="Žiga Čop")
    a_bill(55, name="Ana Kos", iban=PAYER)

    load(camt(entry(amount, reference=bill.reference, **payer)))

    assert BankLine.objects.get().status == status


def test_a_payment_that_the_bank_dates_ahead_counts_from_the_day_of_its_import():
    bill = a_bill()

    load(camt(entry(100, reference=bill.reference, on="2026-12-03")))

    assert balance(bill.customer, on=day("2026-12-01")) == find_payer(customer=bill.customer, reference="").to_pay == 0

"""January's bill is 1 MWh at 100.00 with 22% VAT: 122.00. Nothing of it is given back twice."""

import random
from decimal import Decimal

import pytest
from django.db.models import Sum

from accounting.journal.posting import post_waiting
from accounting.models import Posting
from heatbilling.core.errors import Refused
from invoicing.complaints.answering import uphold_by_correction, uphold_by_credit
from invoicing.documents.storing import pdf_of
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.interest_demands import demand_interest
from invoicing.issuing.payments import reverse_entry
from invoicing.models import Document
from invoicing.receivables.accounts import balance, open_items
from invoicing.receivables.concessions import creditable_amount
from invoicing.receivables.loading import load_debts
from invoicing.receivables.models import Entry
from invoicing.receivables.write_offs import write_off
from tests.support import builders as b
from tests.support.accounts import pay
from tests.support.complaints import a_complaint
from tests.support.documents import text_of
from tests.support.staff_pages import signed_in, staff_url, words_of

pytestmark = pytest.mark.usefixtures("books_agree")
ON = "2026-02-10"
TODAY = b.day(ON)


@pytest.fixture
def bill(db):
    b.a_distributor(language="en")
    b.a_price_list("energy 100 MWh")
    b.a_house({"2025-12-31": 0, "2026-01-31": 1000})
    return b.bill("2026-01", on="2026-02-03")[0]


def credit(bill, amount):
    complaint = a_complaint(bill, "0", on=ON)
    return uphold_by_credit(complaint, amount=Decimal(amount), vat_rate=Decimal(22), answer="Yes", on=TODAY, by="ana")


def written_off(bill, amount, on=ON):
    return write_off(bill.entry, amount=Decimal(amount), on=b.day(on), reason="Lost")


def read(bill, kwh, on=ON):
    b.read(b.meter_of(bill.contract), {"2026-01-31": kwh})
    return next(iter(b.correct(on)), None)


def cancel(document, on=ON):
    return cancel_document(document, issue_date=b.day(on), reason="Wrong payer", by="ana")


def owed(bill):
    return str(balance(bill.customer))


def journal():
    post_waiting()
    sums = Posting.objects.values_list("purpose").annotate(Sum("amount"))
    return {purpose: str(amount) for purpose, amount in sums if amount}


@pytest.mark.parametrize("give", [credit, written_off])
@pytest.mark.parametrize(
    ("given", "readings", "balances"),
    [
        ("122", [500, 0, 1000], ["0.00", "0.00", "0.00"]),
        ("30.50", [900, 500, 700, 900, 1000], ["91.50", "61.00", "85.40", "91.50", "91.50"]),
        ("30.50", [1500, 1000, 500], ["152.50", "91.50", "61.00"]),
    ],
)
def test_a_correction_first_takes_back_what_was_given(bill, give, given, readings, balances):
    give(bill, given)

    assert [read(bill, kwh) and owed(bill) for kwh in readings] == balances
    assert b.correct(ON) == []


def test_a_credit_is_taken_back_with_its_vat_and_the_document_says_so(bill):
    note = credit(bill, 122)

    correction = read(bill, 500)

    assert (correction.total.amount, correction.vat.amount) == (0, 0)
    assert f"Credit {note} for {bill} taken back" in text_of(pdf_of(correction))
    assert journal() == {}


def test_a_write_off_is_taken_back_outside_vat(bill):
    written_off(bill, 122)

    correction = read(bill, 500)

    assert (correction.total.amount, correction.vat.amount) == (0, Decimal("-11.00"))
    assert journal() == {"revenue": "-50.00", "vat": "-11.00", "write_off": "61.00"}


def test_the_next_bill_is_not_lessened_by_what_was_written_off(bill):
    written_off(bill, 122)
    b.read(b.meter_of(bill.contract), {"2026-01-31": 500, "2026-02-28": 1500})

    [february] = b.bill("2026-02", on="2026-03-03")

    assert february.particulars["account"]["to_pay"] == "122.00"


def test_who_paid_the_rest_gets_back_only_what_the_credit_does_not_cover(bill):
    credit(bill, "30.50")
    pay(bill.contract, "91.50", ON)

    read(bill, 500)

    assert owed(bill) == "-30.50"


def test_interest_runs_on_what_is_owed_after_both(bill):
    credit(bill, "30.50")
    read(bill, 500)

    assert load_debts([bill.entry.pk])[bill.entry.pk].principal == 61


def test_a_credit_replaces_a_write_off(bill):
    written_off(bill, 122)

    credit(bill, 61)

    assert journal() == {"revenue": "-50.00", "vat": "-11.00", "write_off": "61.00"}


def test_a_bill_that_two_corrections_took_to_nothing_cannot_be_credited(bill):
    read(bill, 500)
    read(bill, 0)

    with pytest.raises(Refused, match=r"at most the 0\.00"):
        credit(bill, 61)


def test_reversing_the_write_off_leaves_the_corrected_bill_to_pay(bill):
    entry = written_off(bill, 122)
    read(bill, 500)

    reverse_entry(entry, date=TODAY, reason="Found")

    assert journal() == {"revenue": "-50.00", "vat": "-11.00", "receivables": "61.00"}
    with pytest.raises(Refused, match="cannot be cancelled"):
        cancel(Document.objects.first())


def test_cancelling_the_credit_and_then_the_correction_leaves_the_bill_as_it_was(bill):
    note = credit(bill, 122)
    correction = read(bill, 500)

    assert [cancel(document) and owed(bill) for document in (note, correction, bill)] == ["61.00", "122.00", "0.00"]
    assert journal() == {}


def test_cancelling_a_bill_reverses_its_write_off_and_shows_who_did(bill, client):
    written_off(bill, 100)

    cancel(bill)

    assert journal() == {}
    assert "Wrong payer (ana)" in words_of(signed_in(client, "clerk").get(staff_url("document", bill.pk)))


def test_interest_that_was_written_off_is_not_returned_as_credit(bill):
    [demand] = demand_interest(bill.customer, issue_date=b.day("2026-05-04"))
    written_off(bill, 122, on="2026-05-04")
    written_off(demand, demand.total.amount, on="2026-05-04")

    read(bill, 0, on="2026-05-05")

    assert owed(bill) == "0.00"


def test_a_debit_note_is_no_remedy_for_a_complaint(bill):
    complaint = a_complaint(bill)
    read(bill, 1200)

    for kwh in (1200, 1100):
        read(bill, kwh)
        with pytest.raises(Refused, match="higher bill"):
            uphold_by_correction(complaint, answer="Yes", on=TODAY, by="ana")

    b.read(b.meter_of(bill.contract), {"2026-01-31": 900})
    assert uphold_by_correction(complaint, answer="Yes", on=TODAY, by="ana").total.amount == Decimal("-24.40")


@pytest.mark.parametrize("seed", range(3))
def test_someone_who_never_paid_gets_no_credit_in_any_order(bill, seed):
    chance = random.Random(seed)
    for _step in range(25):
        standing = list(Document.objects.filter(cancels=None, cancellation=None))
        document, share = chance.choice(standing), chance.choice([1, 1, 2])
        debts = [item for item in open_items(bill.customer) if item.amount > 1]
        write_offs = list(Entry.objects.filter(kind="write_off", reversal=None))
        step = chance.choice(["read", "read", "credit", "write off", "reverse", "cancel"])
        try:
            if step == "read":
                read(bill, chance.choice([0, 250, 500, 1000, 1500]))
            elif step == "credit" and document.lines.filter(vat_rate=22) and not document.complaints.exists():
                credit(document, round(creditable_amount(document) / share, 2))
            elif step == "write off" and debts:
                debt = chance.choice(debts)
                write_off(debt.entry, amount=round(debt.amount / share, 2), on=TODAY, reason="Lost")
            elif step == "reverse" and write_offs:
                reverse_entry(chance.choice(write_offs), date=TODAY, reason="Found")
            elif step == "cancel" and document != bill:
                cancel(document)
        except Refused:
            continue
        assert balance(bill.customer) >= 0, step

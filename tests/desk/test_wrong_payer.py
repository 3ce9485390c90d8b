"""Each month is 1,000 kWh and 10 kW: 120.00 net, and 146.40 with VAT. It is 3 March 2026."""

from decimal import Decimal

import pytest
from django.test import Client

from accounting.verification.books import verify_books
from customers.models import Contract, Customer
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.staff.admin import page_url
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import reverse_entry
from invoicing.models import Document
from invoicing.receivables.accounts import balance
from invoicing.receivables.write_offs import refund_credit
from invoicing.runs.wrong_payer import mend_payer
from tariffs.models import Price
from tests.support import builders as b
from tests.support.accounts import pay
from tests.support.desk import confirm, post, said

BILL = Decimal("146.40")
TODAY = b.day("2026-03-03")
READINGS = {"2025-11-30": 4000, "2025-12-31": 5000, "2026-01-31": 6000, "2026-02-28": 7000}


@pytest.fixture
def contract(town):
    """Billed for December, January and February. January was paid ten days late, and February's bill says so."""
    contract = b.a_house(READINGS, connected_kw=20, billing_kw=10)
    [december] = b.bill("2025-12", on="2026-01-05")
    pay(contract, BILL, "2026-01-10", naming=december)
    [january] = b.bill("2026-01", on="2026-02-02")
    pay(contract, BILL, "2026-02-27", naming=january)
    [february] = b.bill("2026-02", on="2026-03-02")
    assert february.lines.filter(charge="interest").exists()
    yield contract
    assert verify_books().problems == []


@pytest.fixture
def ana(town):
    return b.a_customer(name="Ana Kos")


def mend(contract, payer, month="2026-01", **choices):
    return mend_payer(contract=contract, payer=payer, month=Month.parse(month), issue_date=TODAY, by="eva", **choices)


def test_the_right_payer_is_billed_and_the_wrong_one_gets_no_interest_invoice(contract, ana):
    mended = mend(contract, ana)

    assert [str(Month.of(each.month)) for each in mended.cancelled] == ["2026-02", "2026-01"]
    assert [(each.customer, each.total.amount) for each in mended.bills] == [(ana, 2 * BILL)]
    assert (balance(contract.customer), balance(ana)) == (-BILL, 2 * BILL)
    assert b.bill("2026-02", on="2026-03-03") == b.correct("2026-03-03") == []
    contract = Contract.objects.get()
    assert [contract.payer_on(b.day(on)) for on in ("2025-12-31", "2026-01-01")] == [contract.customer, ana]


def test_payments_move_if_staff_say_so_and_come_back_if_the_bank_returns_them(contract, ana):
    mended = mend(contract, ana, move_payments=True)

    assert (mended.moved, balance(contract.customer), balance(ana)) == (BILL, 0, BILL)
    assert mended.bills[0].particulars["account"]["to_pay"] == "146.40"

    reverse_entry(contract.customer.entries.filter(kind="payment").latest("date"), date=TODAY, reason="Returned")
    assert (balance(contract.customer), balance(ana)) == (0, 2 * BILL)


def test_a_new_holder_gets_a_contract_of_their_own_from_that_month_and_the_premises(contract, ana):
    mended = mend(contract, ana, takes_contract=True, owns=True)

    spans = list(Contract.objects.order_by("start").values_list("customer", "end"))
    assert spans == [(contract.customer_id, b.day("2025-12-31")), (ana.pk, None)]
    assert [(each.contract, each.total.amount) for each in mended.bills] == [(mended.contract, 2 * BILL)]
    premises = Contract.objects.first().premises
    assert [premises.owner_on(b.day(on)) for on in ("2025-12-31", "2026-01-01")] == [None, ana]
    assert b.bill("2026-02", on="2026-03-03") == []


def test_a_contract_that_was_in_the_wrong_name_from_its_start_changes_hands_whole(contract, ana):
    wrong = contract.customer
    mend(contract, ana, "2020-01", takes_contract=True, move_payments=True)

    assert (Contract.objects.get().customer, balance(wrong), balance(ana)) == (ana, 0, BILL)


def test_bills_that_staff_had_cancelled_are_issued_too_and_refunded_money_stays(contract, ana):
    for bill in Document.objects.filter(month__gte="2026-01-01").order_by("-pk"):
        cancel_document(bill, issue_date=TODAY, reason="Wrong payer")
    refund_credit(customer=contract.customer, amount=Decimal(100), on=TODAY)

    mended = mend(contract, ana, move_payments=True)

    assert (mended.moved, balance(contract.customer), balance(ana)) == (Decimal("46.40"), 0, Decimal("246.40"))


def test_a_correction_of_an_earlier_month_stays_with_its_payer(contract, ana):
    b.read(b.meter_of(contract), {"2025-12-31": 4900})
    b.correct("2026-03-03")

    mend(contract, ana)

    # December is 100 kWh less, and January 100 more.
    assert (balance(contract.customer), balance(ana)) == (-BILL - Decimal("12.20"), 2 * BILL + Decimal("12.20"))


def test_nothing_changes_if_a_month_cannot_be_billed_again(contract, ana):
    Price.objects.filter(charge="energy").update(group="none")

    with pytest.raises(Refused, match="January 2026 cannot be billed again"):
        mend(contract, ana)

    Price.objects.update(group="")
    assert (Document.objects.count(), contract.terms.count()) == (3, 0)


def test_mending_twice_or_outside_the_contract_is_refused(contract, ana):
    mend(contract, ana)

    with pytest.raises(Refused, match="already pays"):
        mend(contract, ana)
    with pytest.raises(Refused, match="does not run"):
        mend(contract, ana, "2019-12")


def test_the_page_asks_about_the_owner_and_shows_the_documents_first(contract, clerk):
    answers = {
        "month": "2026-02",
        "new_name": "Ana Kos",
        "takes_contract": "no",
        "move_payments": "no",
        "reason": "Sold",
    }
    assert "owns" in post(clerk, "wrong_payer", answers, contract=contract.pk).context["form"].errors

    question = Client.post(clerk, page_url("wrong_payer", contract=contract.pk), answers | {"owns": "yes"})
    assert Document.objects.count() == 3
    done = confirm(clerk, question)

    ana = Customer.objects.get(name="Ana Kos")
    assert "now pays" in said(done)
    assert (balance(ana), Contract.objects.get().premises.owner) == (BILL, ana)
    assert "pays for" in clerk.get(done.url).text

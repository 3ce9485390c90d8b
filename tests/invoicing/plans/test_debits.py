from datetime import UTC, datetime

import pytest
from lxml import etree

from heatbilling.core.errors import Refused
from invoicing.banking.debit_files import create_debit_file, propose, reject_debit
from invoicing.banking.outdated_debits import outdated_debits
from invoicing.banking.pain008 import pain008_of
from invoicing.receivables.sent_debits import awaited_debits
from tests.support.accounts import invoice, nets, pay, still_open
from tests.support.bank import PAYER, a_mandate, camt, entry, load
from tests.support.builders import day
from tests.support.plans import instalments, level, overdue


def a_file(on, due_by):
    now = datetime.fromisoformat(f"{on}T09:00").replace(tzinfo=UTC)
    return create_debit_file(due_by=day(due_by), now=now, version="08")


def texts(file, name):
    return [found.text for found in etree.fromstring(pain008_of(file)).iterfind(f".//{{*}}{name}")]


def collect(file, mandate, on):
    debits = zip(texts(file, "InstdAmt"), texts(file, "EndToEndId"), strict=True)
    lines = [entry(amount, on=on, reference=code, end_to_end=code, mandate=mandate.code) for amount, code in debits]
    load(camt(*lines, code=on))


def test_the_level_amount_is_debited_whatever_the_bills_total(house):
    mandate = a_mandate(house.customer)
    level(house, 100, "2026-01")
    for month, net in ((1, 130), (2, 20), (3, 200)):
        bill = invoice(house, net, on=f"2026-0{month}-02")
        assert nets(bill) == []
        assert overdue(house, f"2026-0{month}-20") == 0
        file = a_file(f"2026-0{month}-20", f"2026-0{month}-28")
        assert (texts(file, "InstdAmt"), list(outdated_debits(file))) == (["100.00"], [])
        collect(file, mandate, f"2026-0{month}-25")
        assert overdue(house, f"2026-0{month}-28") == 0

    assert (still_open(bill), nets(invoice(house, 10, on="2026-04-02"))) == ([50], [])


def test_a_level_amount_that_was_paid_by_hand_is_not_debited(house):
    a_mandate(house.customer)
    level(house, 100, "2026-01")
    invoice(house, 300, on="2026-01-02")
    invoice(house, 300, on="2026-02-02")

    pay(house, 130, "2026-02-05")

    assert [each.amount for each in propose(due_by=day("2026-02-28"), today=day("2026-02-10")).collect] == [70]


@pytest.fixture
def debited(house):
    invoice(house, 300, on="2025-12-02")
    mandate = a_mandate(house.customer)
    return instalments(house, on="2026-02-02", first_due="2026-02-17", by_direct_debit=True), mandate


def test_instalments_are_debited_and_our_own_delay_ends_no_plan(house, debited):
    _plan, mandate = debited
    assert overdue(house, "2026-03-20") == 0

    file = a_file("2026-03-20", "2026-03-31")
    assert (texts(file, "InstdAmt"), len(set(texts(file, "EndToEndId")))) == (["100.00", "100.00"], 2)
    collect(file, mandate, "2026-03-23")

    assert (overdue(house, "2026-04-15"), list(awaited_debits())) == (0, [])
    assert texts(a_file("2026-04-10", "2026-04-30"), "InstdAmt") == ["100.00"]


def test_after_a_rejected_instalment_the_plan_lapses_and_nothing_more_is_debited(house, debited):
    file = a_file("2026-02-10", "2026-02-28")

    reject_debit(file.collections.get(), on=day("2026-02-18"), reason="AM04", decided_by="")

    assert (overdue(house, "2026-02-18"), overdue(house, "2026-03-05")) == (100, 300)
    assert propose(due_by=day("2026-04-30"), today=day("2026-03-10")).collect == []


def test_instalments_by_debit_need_a_mandate(house):
    invoice(house, 300, on="2025-01-02")

    with pytest.raises(Refused, match="no mandate"):
        instalments(house, by_direct_debit=True)


def test_a_known_accounts_standing_order_for_the_level_amount_is_booked(house):
    level(house, 100, "2026-01")
    first = invoice(house, 300, on="2026-01-02")
    load(camt(entry(100, on="2026-01-10", reference=first.reference, account=PAYER)))
    invoice(house, 300, on="2026-02-02")

    load(camt(entry(100, on="2026-02-10", account=PAYER), code="2"))

    assert still_open(first) == [100]

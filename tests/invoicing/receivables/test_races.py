"""Two people apply one credit at the same moment. The first test shows that, without the lock, both succeed."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import connection

from accounting.verification.ledger import problems
from heatbilling.core.errors import Refused
from invoicing.receivables import write_offs
from invoicing.receivables.accounts import balance
from invoicing.receivables.models import Entry
from tests.support.accounts import invoice, pay, still_open
from tests.support.builders import a_distributor, a_house, day


@pytest.fixture
def in_credit(transactional_db, monkeypatch):
    a_distributor()
    house = a_house()
    pay(house, 100, "2025-02-01")
    both_have_looked = Barrier(2)

    def look_then_wait(*arguments, **options):
        seen = balance(*arguments, **options)
        # Under the lock the second never gets here in time, and the first goes on alone.
        with suppress(BrokenBarrierError):
            both_have_looked.wait(timeout=2)
        return seen

    monkeypatch.setattr(write_offs, "balance", look_then_wait)
    return house


def at_once(*jobs):
    def work(job):
        try:
            with suppress(Refused):
                return job()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(work, jobs))


def refund(house):
    return lambda: write_offs.refund_credit(customer=house.customer, amount=Decimal(100), on=day("2025-02-03"))


def test_without_the_lock_one_credit_is_refunded_twice(in_credit, monkeypatch):
    monkeypatch.setattr(write_offs, "lock_accounts", lambda customer_ids: None)

    at_once(refund(in_credit), refund(in_credit))

    assert Entry.objects.filter(kind="refund").count() == 2


def test_with_the_lock_it_is_refunded_once(in_credit):
    at_once(refund(in_credit), refund(in_credit))

    assert Entry.objects.filter(kind="refund").count() == 1
    assert list(problems()) == []


def test_a_refund_and_a_bill_do_not_both_use_the_credit(in_credit):
    refunded, bill = at_once(refund(in_credit), lambda: invoice(in_credit, 100, on="2025-02-03"))

    assert still_open(bill) == [100 if refunded else 0]
    assert list(problems()) == []


def test_two_bills_share_one_credit(in_credit):
    bills = at_once(*[lambda: invoice(in_credit, 80, on="2025-02-03")] * 2)

    assert sorted(still_open(*bills)) == [0, 60]

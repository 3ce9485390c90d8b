"""The guard "locks": one function, one order, and a plain answer when a lock cannot be had."""

import re
from contextlib import contextmanager
from threading import Event, Thread

import pytest
from django.db import connection, transaction
from django.db.utils import OperationalError

from customers.models import Customer
from heatbilling import cli
from heatbilling.core.errors import Refused
from heatbilling.core.locks import BUSY, Lock, holding, is_busy, lock
from heatbilling.staff.admin import page_url
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.models import Entry
from tests.support.api import Api, refusal
from tests.support.builders import a_customer, a_distributor, a_staff_member
from tests.support.sources import product_sources

TAKES_A_LOCK = re.compile(r"select_for_update|pg_(try_)?advisory|LOCK TABLE|FOR (NO KEY |KEY )?(UPDATE|SHARE)")


def test_no_other_module_takes_a_lock():
    assert [name for name, text in product_sources() if TAKES_A_LOCK.search(text)] == ["heatbilling/core/locks.py"]


def accounts(*customers):
    lock_accounts([customer.pk for customer in customers])


@pytest.mark.parametrize(
    ("operation", "is_in_order"),
    [
        (lambda a, b: (accounts(a), accounts(b), lock(Lock.NUMBER_SERIES)), True),
        (lambda a, b: (accounts(b, a), lock(Lock.NUMBER_SERIES), accounts(a)), True),
        (lambda a, b: (lock(Lock.ALL_ACCOUNTS), accounts(b), lock(Lock.NUMBER_SERIES), accounts(a)), True),
        (lambda a, b: (accounts(b), accounts(a)), False),
        (lambda a, b: (accounts(a), lock(Lock.NUMBER_SERIES), accounts(b)), False),
        (lambda a, b: (accounts(a), lock(Lock.ALL_ACCOUNTS)), False),
        (lambda a, b: (accounts(a), lock(Lock.POINT_BLOCK, keys=[3])), False),
    ],
)
def test_a_lock_out_of_order_fails_the_test_that_takes_it(db, lock_order_breaches, operation, is_in_order):
    first, second = a_customer(), a_customer()

    with transaction.atomic():
        operation(first, second)

    assert len(lock_order_breaches) == (0 if is_in_order else 1)
    lock_order_breaches.clear()


def test_a_lock_held_across_transactions_counts_in_the_order(db, lock_order_breaches):
    with holding(Lock.POINT_BLOCK, 3), transaction.atomic():
        lock(Lock.RECORDS)

    assert lock_order_breaches.pop().startswith("RECORDS 0 after POINT_BLOCK 3")


@pytest.fixture
def impatient(transactional_db, settings):
    settings.LOCK_WAIT_SECONDS = 0.05
    connection.close()
    yield
    connection.close()


@contextmanager
def another_holds(take):
    holds, may_end = Event(), Event()

    def hold():
        with transaction.atomic():
            take()
            holds.set()
            may_end.wait(60)
        connection.close()

    other = Thread(target=hold)
    other.start()
    assert holds.wait(60)
    try:
        yield
    finally:
        may_end.set()
        other.join()


def test_the_time_out_also_ends_a_wait_for_a_row_that_is_merely_updated(impatient):
    customer = a_customer()

    with another_holds(lambda: accounts(customer)), pytest.raises(OperationalError) as failure:
        Customer.objects.update(name="Ana")

    assert is_busy(failure.value)


def test_the_api_says_busy_and_the_same_key_then_books_once(impatient):
    a_distributor()
    customer, api = a_customer(), Api()
    payment = {"date": "2026-02-10", "amount": "10.00", "customer": customer.code}

    with another_holds(lambda: accounts(customer)):
        answer = api.post("payments/", payment, key="one")

    assert (refusal(answer), answer["Retry-After"], Entry.objects.count()) == ((503, "busy", None), "5", 0)
    assert api.post("payments/", payment, key="one").status_code == 201
    assert Entry.objects.count() == 1


def test_a_page_says_busy_and_books_nothing(impatient, client):
    a_distributor(language="en")
    customer = a_customer()
    client.force_login(a_staff_member(is_superuser=True))
    address = page_url("cash_desk", customer=customer.pk)
    form = client.get(address).context["form"]
    sent = {field.name: field.value() or "" for field in form} | {"amount": "10", "method": "cash"}

    with another_holds(lambda: accounts(customer)):
        page = client.post(address, sent)

    assert (page.status_code, Entry.objects.count()) == (503, 0)
    assert str(BUSY) in page.text


def test_a_command_says_busy(impatient, monkeypatch):
    a_distributor(language="en")
    monkeypatch.setattr("heatbilling.core.audit.sign_command", lambda command: None)

    with another_holds(lambda: lock(Lock.RUN_START)), pytest.raises(Refused, match="Nothing was changed"):
        cli._execute("bill", ["manage.py", "bill", "2026-01", "--date=2026-02-03"])

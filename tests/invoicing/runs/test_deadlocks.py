"""Work that once deadlocked. Each race is first shown to deadlock without its guard."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Event

import pytest
from django.db import OperationalError, connection, transaction

from accounting.verification.books import verify_books
from customers.importers import customers as customers_table
from customers.models import Customer
from heatbilling.core.bulk import select
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, is_busy, lock
from heatbilling.core.periods import Month
from invoicing.banking import importing
from invoicing.issuing.point_blocks import lock_points
from invoicing.models import Document, Hold, Run
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.models import Entry
from invoicing.runs import chunks
from invoicing.runs.single_bills import bill_held
from invoicing.runs.starting import start_month
from invoicing.runs.working import complete_run
from tests.support.api import Api
from tests.support.bank import camt, entry, load
from tests.support.builders import a_customer, a_house, a_point, bill, meter_of, read
from tests.support.importing import load as import_tables
from tests.support.importing import problems

pytestmark = pytest.mark.django_db(transaction=True)

READINGS = {"2025-12-31": 0, "2026-01-31": 3100}


@pytest.fixture
def beside():
    """Starts a call on a connection of its own. Its result is "busy" if it lost a deadlock."""

    def work(call):
        try:
            return call()
        except OperationalError as error:
            if is_busy(error):
                return "busy"
            raise
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        yield lambda call: pool.submit(work, call)


def until_it_waits_or_ends(other):
    waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    while not other.done() and not select(waiting):
        time.sleep(0.02)


@pytest.mark.parametrize("guarded", [False, True])
def test_a_statement_with_a_payment_and_a_return_passes_a_run(
    town, beside, monkeypatch, caplog, lock_order_breaches, guarded
):
    houses = [a_house(READINGS), a_house(READINGS)]
    monkeypatch.setattr("invoicing.issuing.point_blocks.BLOCK_SIZE", 10**9)
    first, second = bill("2026-01", on="2026-02-03")
    load(camt(entry(100, reference=first.reference, bank="A")))
    for house in houses:
        read(meter_of(house), {"2026-02-28": 6000})
    run = start_month(month=Month(2026, 2), issue_date=date(2026, 3, 3), review=False)
    has_paid, run_waits, match_returns = Event(), Event(), importing.match_returns

    def once_the_run_waits(*arguments, **options):
        has_paid.set()
        run_waits.wait(60)
        match_returns(*arguments, **options)

    monkeypatch.setattr(importing, "match_returns", once_the_run_waits)
    if not guarded:
        monkeypatch.setattr(importing, "lock", lambda kind: None)
    payment = entry(50, reference=second.reference, on="2026-02-12", bank="B")
    returned = entry(-100, reference=first.reference, on="2026-02-12", bank="C", reversal=True, returned="MS02")

    statement = beside(lambda: load(camt(payment, returned, code="2")))
    assert has_paid.wait(60)
    billing = beside(lambda: complete_run(run))
    until_it_waits_or_ends(billing)
    run_waits.set()
    report, _ = statement.result(), billing.result()

    # PostgreSQL picks the loser. If that is the run's chunk, it is tried again.
    assert (report == "busy" or "DeadlockDetected" in caplog.text) == (not guarded)
    assert (bool(run.finished_at), run.documents.count()) == (True, 2)
    assert verify_books().problems == []
    if guarded:
        assert (report.booked, report.reversed) == (1, 1)
    else:
        lock_order_breaches.clear()


def test_held_bills_of_two_runs_are_issued_in_one_transaction_with_their_locks_in_order(town, lock_order_breaches):
    houses = [a_house(), a_house()]
    assert bill("2026-01", on="2026-02-03") == bill("2026-02", on="2026-03-03") == []
    Hold.objects.filter(contract=houses[1]).update(run=Run.objects.earliest("pk"))
    for house in houses:
        read(meter_of(house), READINGS | {"2026-02-28": 6000})

    with transaction.atomic():
        runs = bill_held(list(Hold.objects.all()), releasing=False, issue_date=date(2026, 3, 4), started_by="ana")

    assert [run.documents.get().contract for run in runs] == houses[::-1]
    assert lock_order_breaches == []


def twenty_changes(customers):
    address = {"street": "Trg 1", "postcode": "4228", "city": "Železniki"}
    return {"update": True, "rows": [{"customer": each.code, "name": "Ana Novak", **address} for each in customers]}


def update_in_turn(self):
    """As an update did that took its rows in the file's order."""
    for _row, customer in self.changed:
        customer.save()
    return []


@pytest.mark.parametrize("guarded", [False, True])
def test_twenty_customers_are_updated_beside_work_that_locks_their_accounts(town, beside, monkeypatch, guarded):
    customers, api = [a_customer() for _ in range(20)], Api()
    has_the_first, update_waits = Event(), Event()
    if not guarded:
        monkeypatch.setattr(customers_table, "lock", lambda kind, rows: None)
        monkeypatch.setattr(customers_table.Merge, "save", update_in_turn)

    @transaction.atomic
    def lock_one_by_one():
        lock_accounts([customers[0].pk])
        has_the_first.set()
        update_waits.wait(60)
        lock_accounts([each.pk for each in customers])

    booking = beside(lock_one_by_one)
    assert has_the_first.wait(60)
    update = beside(lambda: api.post("customers/", twenty_changes(reversed(customers))).status_code)
    until_it_waits_or_ends(update)
    update_waits.set()

    assert (booking.result(), update.result()) in ([(None, 200)] if guarded else [("busy", 200), (None, 503)])


def test_updating_customers_does_not_wait_for_a_row_that_points_at_one(town, beside):
    customers, api = [a_customer() for _ in range(20)], Api()

    with transaction.atomic():
        # This is the lock that the check of a foreign key takes, as when a run commits its documents.
        select("SELECT FROM customers_customer FOR KEY SHARE")
        assert beside(lambda: api.post("customers/", twenty_changes(customers))).result(30).json()["changed"] == 20

    assert Customer.objects.filter(name="Ana Novak").count() == 20


def test_an_imported_change_of_substation_is_refused_while_a_run_has_the_point(house, beside):
    other = a_point()
    tables = {
        "customers": "customer,name,street,postcode,city\nNEW,Ana Kos,Trg 1,4228,Železniki",
        "premises": f"premises,valid_from,delivery_point\n{house.premises.code},2026-04-01,{other.code}",
    }

    with transaction.atomic():
        lock_points([house.premises.point_id])
        [problem] = beside(lambda: problems(**tables)).result(30)
    import_tables(**tables)

    assert "busy with other work" in problem.text
    house.premises.refresh_from_db()
    assert house.premises.point == other


@pytest.fixture
def blocked_run(house, settings, monkeypatch):
    settings.LOCK_WAIT_SECONDS = 0.05
    monkeypatch.setattr(chunks, "PAUSE_SECONDS", 0)
    return start_month(month=Month(2026, 1), issue_date=date(2026, 2, 3))


def test_a_chunk_that_waited_too_long_is_tried_again(blocked_run, beside, monkeypatch):
    gave_up, may_retry = Event(), Event()
    monkeypatch.setattr(chunks.logger, "warning", lambda *words, **more: (gave_up.set(), may_retry.wait(60)))

    with transaction.atomic():
        lock(Lock.NUMBER_SERIES)
        billing = beside(lambda: complete_run(blocked_run))
        assert gave_up.wait(60)
    may_retry.set()
    billing.result()

    assert blocked_run.finished_at
    assert (Document.objects.get().number, Entry.objects.count()) == ("2026-000001", 1)


def test_a_run_that_never_gets_its_locks_says_so_and_can_be_finished_later(blocked_run, beside):
    with transaction.atomic():
        lock(Lock.NUMBER_SERIES)
        with pytest.raises(Refused, match="the run is not finished"):
            beside(lambda: complete_run(blocked_run)).result()

    complete_run(blocked_run)

    assert blocked_run.documents.count() == 1

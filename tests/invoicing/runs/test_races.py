"""Each race is first shown to happen without its guard."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from datetime import date
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import IntegrityError, connection, transaction

from accounting.verification.books import verify_books
from heatbilling.core.periods import Month
from invoicing.issuing import issue
from invoicing.models import Document, NumberSeries, Run, Schedule
from invoicing.runs import chunks, loading, scheduling
from invoicing.runs.starting import start_correction, start_month
from invoicing.runs.working import complete_run
from tests.support.accounts import invoice
from tests.support.bills import by_contract, nets
from tests.support.builders import a_contract, a_house, bill, correct, meter_of, read

pytestmark = pytest.mark.django_db(transaction=True)


def at_once(*calls):
    def on_its_own_connection(call):
        try:
            return call()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(on_its_own_connection, calls))


def meet_at(monkeypatch, module, name, *, must):
    """Two callers wait for each other here. Where a guard keeps the second out, the first soon goes on alone."""
    barrier, original = Barrier(2, timeout=60 if must else 1), getattr(module, name)

    def waiting(*arguments, **options):
        with suppress(BrokenBarrierError):
            barrier.wait()
        return original(*arguments, **options)

    monkeypatch.setattr(module, name, waiting)


@pytest.mark.parametrize(("guarded", "credit_notes"), [(False, 2), (True, 1)])
def test_two_runs_at_once_issue_a_correction_once(house, monkeypatch, guarded, credit_notes):
    bill("2026-01", on="2026-02-03")
    read(meter_of(house), {"2026-01-31": 3000})
    runs = [start_correction(issue_date=date(2026, 2, 4)) for _ in range(2)]
    meet_at(monkeypatch, chunks, "_carry_out", must=not guarded)
    if not guarded:
        monkeypatch.setattr(chunks, "holding", lambda kind, key: nullcontext())

    at_once(*(lambda run=run: complete_run(run) for run in runs))

    assert Document.objects.filter(kind="credit_note").count() == credit_notes


@pytest.mark.parametrize("guarded", [False, True])
def test_two_runs_at_once_bill_a_month_once_and_the_database_would_refuse_a_second(house, monkeypatch, guarded):
    runs = [start_month(month=Month(2026, 1), issue_date=date(2026, 2, 3)) for _ in range(2)]
    meet_at(monkeypatch, chunks, "_carry_out", must=not guarded)
    if not guarded:
        monkeypatch.setattr(chunks, "holding", lambda kind, key: nullcontext())

    with nullcontext() if guarded else pytest.raises(IntegrityError, match="a_month_is_billed_once"):
        at_once(*(lambda run=run: complete_run(run) for run in runs))

    assert [document.number for document in Document.objects.all()] == ["2026-000001"]


@pytest.mark.parametrize("guarded", [False, True])
def test_two_documents_at_once_get_different_numbers(house, monkeypatch, guarded):
    contracts = [house, a_house()]
    NumberSeries.objects.create()
    meet_at(monkeypatch, issue, "check_issue_date", must=not guarded)
    if not guarded:
        monkeypatch.setattr(issue, "lock_number_series", NumberSeries.objects.get)

    with nullcontext() if guarded else pytest.raises(IntegrityError):
        at_once(*(lambda contract=contract: invoice(contract, 100, on="2026-02-03") for contract in contracts))

    assert sorted(Document.objects.values_list("number", flat=True)) == ["2026-000001", "2026-000002"][: 1 + guarded]


@pytest.mark.parametrize(("guarded", "runs"), [(False, 2), (True, 1)])
def test_two_schedulers_start_one_run(house, monkeypatch, guarded, runs):
    Schedule.objects.create(day=3)
    bill("2026-01", on="2026-02-03")
    meet_at(monkeypatch, scheduling, "start_month", must=not guarded)
    if not guarded:
        monkeypatch.setattr(scheduling, "lock", lambda kind: None)
        # Noting the day writes a row, which would keep the second scheduler out too.
        monkeypatch.setattr(scheduling, "schedule_believes", lambda today: True)

    at_once(*[lambda: scheduling.start_due_runs(today=date(2026, 3, 3))] * 2)

    assert Run.objects.filter(month=date(2026, 2, 1)).count() == runs


@pytest.mark.parametrize(("guarded", "billed"), [(False, "500.00"), (True, "280.00")])
def test_a_move_recorded_while_its_month_is_billed_is_seen_whole_or_not_at_all(house, monkeypatch, guarded, billed):
    bill("2026-01", on="2026-02-03")
    load_meters, tenants = loading.load_meters, []

    @transaction.atomic
    def move():
        house.end = date(2026, 2, 26)
        house.save()
        read(meter_of(house), {"2026-02-26": 8100})
        return a_contract(house.premises, start="2026-02-27")

    def after_the_move(point_ids):
        tenants.extend(at_once(move))
        return load_meters(point_ids)

    with monkeypatch.context() as during_the_run:
        during_the_run.setattr(loading, "load_meters", after_the_move)
        if not guarded:
            during_the_run.setattr(chunks, "snapshot", nullcontext)
        [february] = bill("2026-02", on="2026-03-03")

    # 280.00 is the estimate from before the move. 500.00 takes the closing reading for the month's end, with no move.
    assert nets(february) == {"2026-02 energy": billed}
    read(meter_of(house), {"2026-02-28": 8300})
    assert by_contract(bill("2026-02", on="2026-03-04")) == {tenants[0]: {"2026-02 energy": "20.00"}}
    correct(on="2026-03-04")
    assert sum(document.net.amount for document in house.documents.all()) == 310 + 500
    assert verify_books().problems == []

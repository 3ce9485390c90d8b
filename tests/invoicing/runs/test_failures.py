"""Real workers, PostgreSQL and Redis, broken in the middle of a run."""

import sys
from contextlib import contextmanager
from datetime import date, timedelta

import psycopg
import pytest
import time_machine
from django.conf import settings
from django.db import connection
from django.db.models import F

from accounting.verification.books import verify_books
from heatbilling.core.periods import Month
from invoicing.issuing.point_blocks import BLOCK_SIZE
from invoicing.models import Document, NumberSeries, Run, RunChunk, Schedule, StoredPdf
from invoicing.runs.chunks import work_chunk
from invoicing.runs.starting import start_month
from invoicing.runs.tasks import (
    LOST_AFTER,
    bill_chunk,
    queue_run,
    render_missing_pdfs,
    resume_runs,
    start_scheduled_runs,
)
from invoicing.runs.working import complete_run, open_chunks
from tests.support.accounts import invoice
from tests.support.builders import a_house, bill
from tests.support.processes import database_url, kill, manage, start_process, wait_until

pytestmark = pytest.mark.django_db(transaction=True)

BLOCKS = 4


@pytest.fixture
def houses(town):
    """One in each of several blocks."""
    NumberSeries.objects.create()
    contracts = []
    for _ in range(BLOCKS):
        contracts.append(a_house({"2025-12-31": 0, "2026-01-31": 1000}))
        sequence = "pg_get_serial_sequence('customers_deliverypoint', 'id')"
        connection.cursor().execute(f"SELECT setval({sequence}, nextval({sequence}) + {BLOCK_SIZE})")
    return contracts


def start_january(render_pdfs=False):
    run = start_month(month=Month(2026, 1), issue_date=date(2026, 2, 3), render_pdfs=render_pdfs)
    queue_run(run)
    return run


@contextmanager
def issuing_stalled():
    """A chunk stops at its last step, with its documents written and not committed. Yields a wait for the stalled."""

    def stalled(count=1):
        def backends():
            cursor = connection.cursor()
            cursor.execute("SELECT pid FROM pg_locks WHERE NOT granted AND database = %s", [database])
            relation_waiters = [pid for (pid,) in cursor.fetchall()]
            return relation_waiters if len(relation_waiters) >= count else None

        return wait_until(backends, "a chunk to stall")

    with psycopg.connect(database_url()) as other:
        [database] = other.execute("SELECT oid FROM pg_database WHERE datname = current_database()").fetchone()
        other.execute("LOCK TABLE invoicing_billedmonth IN SHARE MODE")
        yield stalled


def let_time_pass():
    """Until beat takes what is still undone for lost."""
    RunChunk.objects.update(queued_at=F("queued_at") - 2 * LOST_AFTER, done_at=F("done_at") - 2 * LOST_AFTER)
    resume_runs.delay()


def assert_billed_once(houses):
    wait_until(lambda: not Run.objects.filter(finished_at=None).exists(), "the run")
    assert sorted(Document.objects.values_list("contract_id", flat=True)) == [house.pk for house in houses]
    assert sorted(Document.objects.values_list("number", flat=True)) == [f"2026-00000{n + 1}" for n in range(BLOCKS)]
    assert verify_books().problems == []


@pytest.mark.parametrize("broker", ["workers", "workers_without_redis"])
def test_the_schedule_bills_through_two_workers_and_the_pdfs_follow(houses, request, broker):
    workers = request.getfixturevalue(broker)
    workers.start("billing"), workers.start("billing,pdf")
    Schedule.objects.create(day=3)
    Run.objects.create(month=date(2025, 12, 1), issue_date=date(2026, 1, 3), finished_at="2026-01-03T08:00Z")
    for house in houses:
        house.start = date(2026, 1, 1)
        house.save()

    with time_machine.travel("2026-02-03 08:00 +00:00"):
        start_scheduled_runs()

    assert_billed_once(houses)
    wait_until(lambda: StoredPdf.objects.count() == BLOCKS, "the PDFs")
    assert verify_books().problems == []


def test_a_worker_killed_in_the_middle_of_a_chunk_leaves_no_gap(houses, workers):
    doomed = workers.start()
    with issuing_stalled() as stalled:
        start_january()
        stalled()
        kill(doomed)
    assert not Document.objects.exists()

    workers.start()
    wait_until(lambda: Document.objects.count() == BLOCKS - 1, "the other chunks")
    let_time_pass()

    assert_billed_once(houses)


def test_tasks_delivered_twice_to_two_workers_bill_once(houses, workers):
    workers.start(), workers.start()
    run = start_month(month=Month(2026, 1), issue_date=date(2026, 2, 3), render_pdfs=False)

    for chunk_id in open_chunks(run):
        bill_chunk.delay(chunk_id), bill_chunk.delay(chunk_id)

    wait_until(lambda: workers.log().count("succeeded") >= 2 * BLOCKS, "every delivery")
    assert_billed_once(houses)


def test_a_run_outlives_redis_and_all_that_it_held(houses, workers, redis_server):
    workers.start()
    with issuing_stalled() as stalled:
        start_january()
        stalled()
        redis_server.stop()
    wait_until(Document.objects.exists, "the chunk in hand")
    assert Run.objects.get().finished_at is None

    redis_server.start()
    let_time_pass()

    assert_billed_once(houses)


def test_a_run_started_while_redis_is_down_begins_when_it_is_back(houses, workers, redis_server):
    redis_server.stop()
    start_january()

    redis_server.start()
    workers.start()
    resume_runs.delay()

    assert_billed_once(houses)


def test_a_dropped_database_connection_costs_one_retry(houses, workers):
    workers.start()
    with issuing_stalled() as stalled:
        start_january()
        connection.cursor().execute("SELECT pg_terminate_backend(%s)", stalled())
    wait_until(lambda: Document.objects.count() == BLOCKS - 1, "the other chunks")

    let_time_pass()

    assert_billed_once(houses)


def test_pdfs_that_storage_refused_are_stored_later(houses, workers):
    settings.MEDIA_ROOT.write_text("a file where the folder should be")
    workers.start()
    start_january(render_pdfs=True)
    assert_billed_once(houses)
    wait_until(lambda: workers.log().count("raised unexpected") >= BLOCKS, "the failures")
    assert not StoredPdf.objects.exists()

    settings.MEDIA_ROOT.unlink()
    render_missing_pdfs.delay()

    wait_until(lambda: StoredPdf.objects.count() == BLOCKS, "the PDFs")
    assert verify_books().problems == []


def test_a_killed_command_is_finished_by_typing_it_again_even_twice_at_once(houses, tmp_path):
    command = [sys.executable, "manage.py", "bill", "2026-01", "--date", "2026-02-03", "--no-pdf"]
    with issuing_stalled() as stalled:
        doomed = start_process(command, tmp_path / "killed.log")
        stalled()
        kill(doomed)

    twin = start_process(command, tmp_path / "twin.log")
    manage(*command[2:])

    assert twin.wait() == 0
    assert_billed_once(houses)


def test_a_run_overtaken_at_new_years_midnight_goes_on_in_the_new_series(town, houses):
    for house in houses:
        house.premises.point.meters.get().readings.update(date=F("date") - timedelta(days=31))
    run = start_month(month=Month(2025, 12), issue_date=date(2025, 12, 31))
    work_chunk(open_chunks(run)[0])
    invoice(houses[0], 10, on="2026-01-01")

    complete_run(run)

    assert [(each.number, str(each.issue_date)) for each in run.documents.order_by("pk")] == [
        ("2025-000001", "2025-12-31"),
        *((f"2026-00000{serial}", "2026-01-01") for serial in (2, 3, 4)),
    ]
    assert bill("2025-12", on="2026-01-01") == []
    assert verify_books().problems == []

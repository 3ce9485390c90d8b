"""Numbers after the previous system's, after a restore, and after a clock that ran ahead."""

import json
from datetime import UTC, datetime

import pytest
import time_machine
from django.core.management import call_command
from django.utils import timezone

from accounting.verification.books import verify_books
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.models import Change, ClockDecision, PendingRestore
from heatbilling.staff.admin import page_url
from heatbilling.staff.warnings import all_warnings
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.numbering import continue_numbering
from invoicing.models import Document, Schedule
from invoicing.models.documents import NumberSkip
from invoicing.runs.cancelling import start_cancelling, work_cancellation
from invoicing.runs.clock import confirm_date, months_run_ahead
from invoicing.runs.scheduling import start_due_runs
from invoicing.runs.starting import start_month
from tests.support.builders import a_staff_member, bill, day, meter_of, read
from tests.support.clients import filled

TODAY = day("2026-03-05")


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(datetime(2026, 3, 5, 9, tzinfo=UTC)) as clock:
        yield clock


@pytest.fixture
def restored(house):
    bill("2026-01", on="2026-02-03")
    PendingRestore.objects.create(backup_made_at=timezone.now())


def is_warned(text, today=TODAY):
    return any(text in each.text for each in all_warnings(today=today))


def test_the_first_bill_follows_the_previous_systems_last_and_only_that_gap_is_in_order(house):
    call_command("continue_numbering", "--after", "2026-047110")
    with collecting_doubts() as doubts:
        continue_numbering(last_number="4711", today=TODAY)

    [first] = bill("2026-01", on="2026-02-03")

    assert (first.number, [each.code for each in doubts]) == ("2026-004712", ["lower_than_before"])
    assert verify_books().problems == []
    NumberSkip.objects.filter(last_serial=4711).delete()
    assert "2026-004712" in verify_books().problems[0]


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("2026-000000", "number_already_passed"),
        ("2025-009000", "number_already_passed"),
        ("2027-000001", "future_date"),
        ("R-12/26", "invalid_number"),
        ("2026-123456789", "invalid_number"),
    ],
)
def test_a_number_that_cannot_be_the_last_is_refused(restored, typed, code):
    with pytest.raises(Refused) as refusal:
        continue_numbering(last_number=typed, today=TODAY)

    assert (refusal.value.code, PendingRestore.objects.exists()) == (code, True)


def test_a_year_before_the_given_number_takes_no_more_documents(house):
    continue_numbering(last_number="2026-000010", today=TODAY)

    with pytest.raises(Refused, match="earlier year"):
        bill("2025-11", on="2025-12-03")


def test_after_a_restore_only_previews_are_made(restored):
    Schedule.objects.create(day=3)

    assert (start_due_runs(today=TODAY), is_warned("was restored")) == ([], True)
    assert start_month(month=Month(2026, 2), issue_date=TODAY, preview=True).is_preview
    with pytest.raises(Refused, match="was restored"):
        cancel_document(Document.objects.get(), issue_date=TODAY, reason="Address")


def test_the_command_bill_goes_on_after_a_restore_with_a_warning(restored, capsys):
    call_command("bill", "2026-02", "--no-pdf", "--no-review")

    assert ("was restored" in capsys.readouterr().err, Document.objects.count()) == (True, 2)


@pytest.mark.parametrize(
    ("answer", "number"), [({"last_number": "2026-001200"}, "2026-001201"), ({"action": "none"}, "2026-000002")]
)
def test_a_clerk_says_what_went_out_after_the_backup(restored, client, answer, number):
    client.force_login(clerk := a_staff_member("clerk"))

    client.post(*filled(client, page_url("numbering"), "last_number", **answer))

    assert [each.number for each in bill("2026-02", on="2026-03-05")] == [number]
    assert Change.objects.get(table_name="invoicing_numberskip").actor == clerk.username
    assert verify_books().problems == []


def test_the_schedule_stops_at_a_jump_and_goes_on_when_the_clock_is_right(house, clock):
    Schedule.objects.create(day=6)
    bill("2026-01", on="2026-02-06")
    start_due_runs(today=TODAY)

    clock.move_to(datetime(2027, 3, 5, 9, tzinfo=UTC))
    assert [start_due_runs(today=day("2027-03-05")) for _ in range(2)] == [[], []]
    assert is_warned("has jumped")

    assert (len(start_due_runs(today=day("2026-03-06"))), is_warned("has jumped")) == (1, False)


def test_only_an_administrator_confirms_the_date_after_a_long_pause(house, client):
    Schedule.objects.create(day=3)
    bill("2026-01", on="2026-02-03")
    assert start_due_runs(today=day("2026-02-03")) == start_due_runs(today=TODAY) == []
    typed = {"stated": "2026-03-05", "reason": "The server was off"}

    client.force_login(a_staff_member("clerk"))
    assert client.post(page_url("clock"), typed).status_code == 403
    client.force_login(a_staff_member(is_superuser=True))
    assert b"clock says" in client.post(page_url("clock"), typed | {"stated": "2026-03-04"}).content
    client.post(*filled(client, page_url("clock"), "stated", **typed))

    assert (len(start_due_runs(today=TODAY)), ClockDecision.objects.get().instead_of) == (1, day("2026-02-03"))


@pytest.mark.parametrize(
    ("wrong", "again", "later"),
    [("2027-03-05", "2026-000004", "2027-000003"), ("2026-08-05", "2026-000006", "2027-000001")],
)
def test_there_is_a_way_back_from_bills_that_a_wrong_clock_dated(house, clock, capsys, wrong, again, later):
    bill("2026-01", on="2026-02-03")
    read(meter_of(house), {"2026-02-28": 5000, "2026-03-31": 6000})
    clock.move_to(f"{wrong} 09:00 +00:00")
    bill("2026-02", on=wrong)
    bill("2026-03", on=wrong)
    clock.move_to("2026-03-05 09:00 +00:00")
    assert is_warned("dated in the future")

    confirm_date(stated=TODAY, today=TODAY, reason="The clock ran ahead", by="admin")
    assert verify_books().problems == []
    for month in months_run_ahead(TODAY):
        work_cancellation(start_cancelling(month=month, issue_date=TODAY, reason="Wrong date"))

    [february] = bill("2026-02", on="2026-03-05")
    assert (february.number, february.particulars["account"]["to_pay"]) == (again, "231.80")  # 1,900 kWh, 22% VAT
    assert (verify_books().problems, is_warned("Runs or documents")) == ([], False)
    clock.move_to("2026-04-05 09:00 +00:00")
    call_command("overdue")
    assert [each["amount"] for each in json.loads(capsys.readouterr().out)] == ["610.00"]  # January's 378.20 too
    clock.move_to("2027-01-05 09:00 +00:00")
    assert [each.number for each in bill("2026-03", on="2027-01-05")] == [later]
    assert verify_books().problems == []

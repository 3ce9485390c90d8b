from decimal import Decimal

import pytest
from django.core.management import call_command

from accounting.verification.books import verify_books
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.staff.admin import page_url
from invoicing.issuing.payments import record_payment
from invoicing.models import BilledMonth, Document, Schedule
from invoicing.models.runs import RunCancellation
from invoicing.receivables.billing import open_amounts
from invoicing.runs.cancelling import start_cancelling, work_cancellation
from invoicing.runs.scheduling import start_due_runs
from invoicing.runs.starting import latest_month_run, start_month
from invoicing.runs.working import complete_run
from tests.support.bills import nets
from tests.support.builders import a_house, a_staff_member, bill, correct, day, meter_of
from tests.support.clients import filled


def begin(month, on):
    return start_cancelling(month=Month.parse(month), issue_date=day(on), reason="Wrong month", by="ana")


def cancel(month, on):
    work_cancellation(begin(month, on))


@pytest.fixture
def house(town):
    return a_house({"2025-10-31": 0, "2025-11-30": 700, "2025-12-31": 1500, "2026-01-31": 2500, "2026-02-28": 3400})


def test_after_a_wrong_first_month_any_month_can_be_the_first(house, capsys):
    bill("2025-11", on="2026-02-02")
    bill("2025-10", on="2026-02-02")

    for _typed in range(2):
        call_command("cancel_run", "2025-11", "--date", "2026-02-03")

    assert capsys.readouterr().out.count("Documents cancelled: 1") == 2
    [january] = bill("2026-01", on="2026-02-04")
    assert (nets(january), Document.objects.count()) == ({"2026-01 energy": "100.00"}, 3)
    assert verify_books().problems == []


def test_a_payment_of_a_cancelled_bill_settles_the_next_one(house):
    [wrong] = bill("2025-11", on="2026-02-02")
    record_payment(reference=wrong.reference, amount=Decimal("85.40"), date=day("2026-02-03"))

    with collecting_doubts() as doubts:
        cancel("2025-11", on="2026-02-03")

    assert [each.code for each in doubts] == ["already_paid"]
    [january] = bill("2026-01", on="2026-02-04")
    assert open_amounts([january.pk])[january.pk] == Decimal("36.60")  # 122.00 - 85.40


def test_work_that_is_cut_short_keeps_runs_out_until_it_is_taken_up(house):
    a_house({"2025-12-31": 0, "2026-01-31": 10})
    bill("2026-01", on="2026-02-02")
    cancellation = begin("2026-01", on="2026-02-03")

    work_cancellation(cancellation, seconds=0)

    assert Document.objects.filter(purpose="cancellation").count() == 1
    with pytest.raises(Refused, match="still being cancelled"):
        bill("2026-01", on="2026-02-04")
    call_command("cancel_run", "2026-01")
    assert (BilledMonth.objects.count(), len(bill("2026-01", on="2026-02-04"))) == (0, 2)


def test_an_unfinished_run_issues_no_more_once_it_is_cancelled(house):
    run = start_month(month=Month(2026, 1), issue_date=day("2026-02-02"))

    cancel("2026-01", on="2026-02-02")
    complete_run(run)

    assert (Document.objects.count(), latest_month_run()) == (0, None)


def test_its_own_corrections_go_with_a_month_but_a_later_months_go_first(house):
    bill("2025-12", on="2026-01-02")
    meter_of(house).readings.filter(date="2025-12-31").update(value=1600)
    correct(on="2026-01-03")
    meter_of(house).readings.filter(date="2025-12-31").update(value=1700)
    [january] = bill("2026-01", on="2026-02-02")

    with pytest.raises(Refused, match=january.number):
        begin("2025-12", on="2026-02-03")
    cancel("2026-01", on="2026-02-03")
    cancel("2025-12", on="2026-02-03")

    assert (Document.objects.filter(cancels=None, cancellation=None).count(), latest_month_run()) == (0, None)
    assert verify_books().problems == []


def test_a_first_month_cancelled_under_a_later_one_is_billed_again(house):
    bill("2025-12", on="2026-01-02")
    bill("2026-01", on="2026-02-02")

    cancel("2025-12", on="2026-02-03")

    [february] = bill("2026-02", on="2026-03-02")
    assert nets(february) == {"2025-12 energy": "80.00", "2026-02 energy": "90.00"}


def test_the_schedule_does_not_repeat_a_cancelled_run(house):
    Schedule.objects.create(day=2)
    bill("2025-12", on="2026-01-02")
    bill("2026-01", on="2026-02-02")
    cancel("2026-01", on="2026-02-03")

    assert start_due_runs(today=day("2026-02-03")) == []


def test_a_clerk_cancels_a_run_with_a_reason_and_without_a_worker(house, client):
    [issued] = bill("2026-01", on="2026-02-02")
    client.force_login(a_staff_member("clerk"))

    address, values = filled(client, page_url("cancel_run", month="2026-01"), "reason", reason="Test data")
    assert b"has changed" in client.post(address, values | {"documents_shown": 7}).content
    progress = client.post(address, values).url
    done = client.post(*filled(client, progress, "action"), follow=True)

    assert b"any month can be the first" in done.content
    assert Document.objects.get(cancels=issued).particulars["reason"] == RunCancellation.objects.get().reason

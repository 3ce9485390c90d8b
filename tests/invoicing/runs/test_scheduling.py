from datetime import date

import pytest
import time_machine

from invoicing.models import Run, Schedule
from invoicing.runs.scheduling import start_due_runs
from invoicing.runs.tasks import start_scheduled_runs
from tests.support.builders import bill


def started_on(day):
    return [f"{run.month:%Y-%m}" for run in start_due_runs(today=date.fromisoformat(day))]


def test_nothing_starts_by_itself_before_staff_have_made_the_first_run(house):
    Schedule.objects.create(day=3)

    assert started_on("2026-02-03") == []


def test_the_past_month_starts_on_the_set_day_and_only_once(house):
    Schedule.objects.create(day=3)
    bill("2026-01", on="2026-02-03")

    assert [started_on(day) for day in ("2026-03-02", "2026-03-03", "2026-03-03", "2026-03-04")] == [
        [],
        ["2026-02"],
        [],
        [],
    ]


def test_missed_days_are_made_up_month_by_month(house):
    Schedule.objects.create(day=3)
    bill("2026-01", on="2026-02-03")

    assert [started_on("2026-04-20") for _ in range(3)] == [["2026-02"], ["2026-03"], []]


def test_flat_rates_have_a_run_of_their_own_on_the_first(house):
    Schedule.objects.create(day=3, bill_in_advance=True)
    bill("2026-01", on="2026-01-01")

    days = ("2026-01-31", "2026-02-01", "2026-02-02", "2026-02-03", "2026-03-01", "2026-03-03")
    assert [started_on(day) for day in days] == [[], ["2026-02"], [], ["2026-01"], ["2026-03"], ["2026-02"]]


@pytest.mark.parametrize(
    ("month", "day", "moments"),
    [
        # Local midnight is 23:00 UTC in winter and 22:00 UTC in summer; on 25 October the hour from 2 to 3 repeats.
        ("2025-11", 1, ["2025-12-31 22:59", "2025-12-31 23:00", "2026-01-01 00:00"]),
        ("2026-02", 1, ["2026-03-31 21:59", "2026-03-31 22:00", "2026-03-31 23:00"]),
        ("2026-08", 25, ["2026-10-24 21:59", "2026-10-25 00:30", "2026-10-25 01:30"]),
    ],
)
def test_new_year_and_the_clock_changes_neither_skip_nor_repeat_a_run(town, month, day, moments):
    Schedule.objects.create(day=day)
    bill(month, on=moments[0][:10])

    counts = []
    for moment in moments:
        with time_machine.travel(f"{moment} +00:00"):
            start_scheduled_runs()
        counts.append(Run.objects.count())

    assert counts == [1, 2, 2]

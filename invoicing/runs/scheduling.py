"""The runs that start by themselves. A day that is missed is made up at the next check."""

import logging
from datetime import date

from django.db import transaction

from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.periods import Month
from invoicing.models import Run, Schedule
from invoicing.models.runs import RunCancellation, ScheduleClock
from invoicing.runs.clock import schedule_believes
from invoicing.runs.starting import latest_month_run, next_month_to_bill, start_month

logger = logging.getLogger(__name__)

SCHEDULER = "schedule"


@transaction.atomic
def start_due_runs(*, today: date) -> list[Run]:
    lock(Lock.RUN_START)
    schedule = Schedule.objects.first()
    # Staff make the first run themselves, as it decides where billing begins.
    if schedule is None or (latest := latest_month_run()) is None:
        return []
    if not (schedule.day or schedule.bill_in_advance):
        ScheduleClock.objects.all().delete()
        return []
    if not schedule_believes(today):
        logger.warning("The date has jumped, so the schedule has stopped")
        return []
    months = []
    past = next_month_to_bill(today)
    if (
        schedule.day
        and today >= (past + 1).first_day.replace(day=schedule.day)
        and not _was_cancelled(past, since=past.last_day)
    ):
        months.append(past)
    this_month = Month.of(today)
    if (
        schedule.bill_in_advance
        and latest < this_month
        and today < this_month.last_day
        and not _was_cancelled(this_month, since=this_month.first_day)
    ):
        months.append(this_month)
    runs = []
    for month in months:
        try:
            runs.append(start_month(month=month, issue_date=today, started_by=SCHEDULER))
        except Refused as refusal:
            logger.warning("The scheduled run of %s was refused: %s", month, refusal)
    return runs


def _was_cancelled(month: Month, *, since: date) -> bool:
    """Staff who cancel a run want to mend something first, so they start it again themselves."""
    return RunCancellation.objects.filter(month=month.first_day, issue_date__gte=since).exists()

"""Judges the meters that an import touched, once everything is stored."""

from collections.abc import Iterable
from functools import partial

from django.utils.translation import gettext as _

from heatbilling.tables.jobs import Job
from metering.importers.usual_use import UsualUse
from metering.judging import refresh_held_readings

METERS_AT_ONCE = 5_000


def judge_at_the_end(job: Job, meter_ids: Iterable[int]) -> None:
    job.state.setdefault("meters_to_judge", set()).update(meter_ids)
    job.finishers.setdefault("judge", partial(_judge, job))


def usual_use_of(job: Job) -> UsualUse:
    usual: UsualUse = job.state.setdefault("usual_use", UsualUse())
    return usual


def _judge(job: Job) -> None:
    meter_ids, usual = sorted(job.state["meters_to_judge"]), usual_use_of(job)
    for start in range(0, len(meter_ids), METERS_AT_ONCE):
        job.show_progress(_("Checking the meters' readings"), start, len(meter_ids))
        refresh_held_readings(meter_ids[start : start + METERS_AT_ONCE], on_curve=usual.consider)
    job.state["unusual_use"] = usual.doubts()

"""Taking readings by hand, and deciding on those that are held."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from django.db import transaction
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.saving import save_checked
from metering.judging import judge_new_reading, refresh_held_readings
from metering.models import Meter, Reading

# Autumn alone can triple a month's use, so only more than this many times the busiest of the past year is questioned.
ODD_RATIO = 3
HISTORY = timedelta(days=400)
SHORTEST_STRETCH = timedelta(days=7)


def check_day(meter: Meter, day: date, *, today: date) -> None:
    names = {"meter": meter.code, "day": formatting.day(day)}
    if day > today:
        raise Refused(_("Meter %(meter)s cannot have been read on %(day)s: that day has not come yet.") % names)
    if not meter.installed <= day <= (meter.removed or day):
        raise Refused(_("Meter %(meter)s was not in place on %(day)s.") % names)


def doubt_about(*, meter: Meter, day: date, value: Decimal) -> str:
    """Why whoever typed this reading should look at the meter again, or nothing."""
    if reason := judge_new_reading(meter, day, value):
        return _("This is %s. If you save it, it is held for review.") % reason.label
    earlier = meter.readings.filter(date__lt=day, date__gte=day - HISTORY, held=None).exclude(decision="rejected")
    points: list[tuple[date, Decimal]] = []
    for point in earlier.order_by("-date").values_list("date", "value"):
        if not points or points[-1][0] - point[0] >= SHORTEST_STRETCH:
            points.append(point)
    rates = [(new - old) / (to - since).days for (to, new), (since, old) in pairwise(points)]
    if rates and 0 < ODD_RATIO * max(rates) < (value - points[0][1]) / (day - points[0][0]).days:
        return _("This is more than three times the highest daily use in the past year.")
    return ""


@transaction.atomic
def enter_reading(*, meter: Meter, day: date, value: Decimal, today: date, replace: bool = False) -> Reading:
    """Store a reading, held if the rules hold it. A different one on the same day gives way only with `replace`."""
    check_day(meter, day, today=today)
    lock_record(meter)
    reading = meter.readings.filter(date=day).first() or Reading(meter=meter, date=day)
    if reading.pk and reading.value == value and reading.decision != Reading.Decision.REJECTED:
        return reading
    if reading.pk and not replace:
        message = _("Meter %(meter)s already has the reading %(reading)s. Correct it in the list of readings.")
        raise Refused(message % {"meter": meter.code, "reading": reading})
    reading.value, reading.decision, reading.source = value, "", Reading.Source.STAFF
    save_checked(reading)
    refresh_held_readings([meter.pk])
    return reading


@transaction.atomic
def enter_sound_reading(*, meter: Meter, day: date, value: Decimal, today: date) -> None:
    """Store a reading that a job rests on, so one that the rules would hold is refused."""
    reading = enter_reading(meter=meter, day=day, value=value, today=today)
    if stored := Reading.objects.filter(pk=reading.pk, held__isnull=False).first():
        message = _("The reading of meter %(meter)s is %(reason)s. Check it.")
        raise Refused(message % {"meter": meter.code, "reason": stored.held})


@transaction.atomic
def decide_reading(*, reading: Reading, decision: Reading.Decision) -> None:
    reading.decision = decision
    reading.save(update_fields=["decision"])
    refresh_held_readings([reading.meter_id])


@transaction.atomic
def correct_reading(*, reading: Reading, value: Decimal) -> None:
    """The new value goes through the usual checks, so it may be held again."""
    reading.value, reading.decision = value, ""
    save_checked(reading)
    refresh_held_readings([reading.meter_id])

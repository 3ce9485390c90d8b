"""Recording and correcting a reading, and deciding on one that is held.

Files and the API bring many at once, through `metering.importers.staging.record_readings`.
"""

from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.saving import save_checked
from metering.expected import unusual_advance
from metering.judging import judge_new_reading, refresh_held_readings
from metering.models import HeldReading, Meter, MeterFault, Reading
from metering.reading_checks import check_reading, check_typed_day


def record_reading(
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    today: date,
    by: str = "",
    source: str = Reading.Source.STAFF,
    decision: str = "",
    replace: bool = False,
) -> Reading:
    """Store a reading, held if the rules hold it. A different one on the same day gives way only with `replace`.

    An odd reading is a doubt if staff give it, and waits for staff if a customer does.
    """
    with operation_by(by):
        meter = lock_record(meter)
        check_typed_day(meter=meter, day=day, today=today)
        reading = meter.readings.filter(date=day).first() or Reading(meter=meter, date=day)
        if reading.pk and reading.value == value and reading.decision != Reading.Decision.REJECTED:
            return reading
        if reading.pk and not replace:
            message = _("Meter %(meter)s already has the reading %(reading)s. Correct it in the list of readings.")
            raise Refused(message % {"meter": meter.code, "reading": reading}, code="day_already_read", field="date")
        if source == Reading.Source.CUSTOMER and why_customers_reading_waits(meter=meter, day=day, value=value):
            decision = Reading.Decision.PENDING
        reading.source = source
        return _store(reading, value=value, decision=decision, today=today)


def record_job_reading(*, meter: Meter, day: date, value: Decimal, today: date, by: str = "") -> Reading:
    """A reading that a move, an exchange, a repair or the like rests on. One that billing could not use is refused."""
    with operation_by(by):
        reading = record_reading(meter=meter, day=day, value=value, today=today)
        if held := HeldReading.objects.filter(reading=reading).first():
            message = _("The reading of meter %(meter)s is %(reason)s. Check it.")
            raise Refused(message % {"meter": meter.code, "reason": held}, code="reading_held", field="value")
        if problem := _above_a_later_reading(reading):
            raise Refused(problem, code="above_later_reading", field="value")
        return reading


def correct_reading(
    *,
    reading: Reading,
    value: Decimal,
    today: date,
    by: str = "",
    day: date | None = None,
    meter: Meter | None = None,
    decision: str = "",
) -> Reading:
    """The new value goes through the usual checks, so it may be held again. `day` and `meter` mend a misplaced one."""
    with operation_by(by):
        former = lock_record(reading.meter)
        if (meter or former, day or reading.date) != (former, reading.date):
            reading.meter, reading.date = meter or former, day or reading.date
            check_typed_day(meter=reading.meter, day=reading.date, today=today)
        _store(reading, value=value, decision=decision, today=today)
        if reading.meter != former:
            refresh_held_readings([former.pk])
        return reading


def decide_reading(*, reading: Reading, decision: str, by: str = "") -> None:
    with operation_by(by):
        lock_record(reading.meter)
        reading.decision = decision
        reading.save(update_fields=["decision"])
        refresh_held_readings([reading.meter_id])


def accepted_readings(meter: Meter) -> QuerySet[Reading]:
    return meter.readings.filter(held=None).exclude(decision=Reading.Decision.REJECTED)


def why_customers_reading_waits(*, meter: Meter, day: date, value: Decimal) -> str:
    """Or nothing, if it can be used at once. The sentence gives no figure, which might be an earlier tenant's."""
    reason = judge_new_reading(meter, day, value)
    if reason == HeldReading.Reason.LOWER:
        return _("This reading is lower than the one before it.")
    if reason:
        return _("This reading is unusually high.")
    # Readings are judged in date order, so one slipped in before others could put a good one on hold.
    if meter.readings.filter(date__gt=day).exists():
        return _("We have a later reading of this meter already.")
    if day in (meter.installed, meter.removed) or not meter.readings.filter(date__lt=day).exists():
        return _("A meter's first and last readings are always checked by us.")
    if _faults_between(meter, day, day).exists():
        return _("This meter has been reported as faulty.")
    if unusual_advance(meter=meter, day=day, value=value):
        return _("This reading is far from what is usually used here.")
    return ""


def _store(reading: Reading, *, value: Decimal, decision: str, today: date) -> Reading:
    check_reading(meter=reading.meter, day=reading.date, value=value, today=today)
    reading.value, reading.decision, reading.read_at, reading.error = value, decision, None, ""
    save_checked(reading)
    refresh_held_readings([reading.meter_id])
    if not decision:
        _doubt_odd_value(reading)
    return reading


def _doubt_odd_value(reading: Reading) -> None:
    meter = reading.meter
    if held := HeldReading.objects.filter(reading=reading).first():
        doubt(_("This is %s. If you save it, it is held for review.") % held, code="reading_held", field="value")
    elif problem := _above_a_later_reading(reading):
        doubt(problem, code="above_later_reading", field="value")
    elif problem := unusual_advance(meter=meter, day=reading.date, value=reading.value):
        text = _("Meter %(meter)s: %(cause)s") % {"meter": meter.code, "cause": problem}
        doubt(text, code="unusual_use", field="value")


def _above_a_later_reading(reading: Reading) -> str:
    """Judging goes by date, so this reading would stand and put the later, right one on hold."""
    meter = reading.meter
    others = meter.readings.exclude(decision__in=[Reading.Decision.REJECTED, Reading.Decision.PENDING])
    earlier = accepted_readings(meter).filter(date__lt=reading.date).order_by("date").last()
    later = others.filter(date__gt=reading.date, date__lte=meter.removed or date.max, value__lt=reading.value)
    # What is below the earlier reading too has rolled over or is held anyway, whatever this reading is.
    if earlier and earlier.value <= reading.value:
        later = later.filter(value__gte=earlier.value)
    lower = later.order_by("date").first()
    if lower is None or _faults_between(meter, reading.date + timedelta(days=1), lower.date).exists():
        return ""
    if judge_new_reading(meter, lower.date, lower.value) != HeldReading.Reason.LOWER:
        return ""
    message = _("The reading of meter %(meter)s is above its later reading %(later)s. Check both.")
    return message % {"meter": meter.code, "later": lower}


def _faults_between(meter: Meter, first: date, last: date) -> QuerySet[MeterFault]:
    return meter.faults.filter(Q(repaired=None) | Q(repaired__gte=first), last_good__lt=last)

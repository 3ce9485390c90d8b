"""Exchanging a meter, and recording its fault and repair."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.saving import save_checked
from metering.judging import refresh_held_readings
from metering.models import Meter, MeterFault
from metering.readings import enter_sound_reading


@transaction.atomic
def install_meter(*, meter: Meter, first_reading: Decimal, today: date) -> Meter:
    save_checked(meter)
    enter_sound_reading(meter=meter, day=meter.installed, value=first_reading, today=today)
    return meter


@transaction.atomic
def exchange_meter(
    *, old: Meter, day: date, final_reading: Decimal | None, new: Meter, first_reading: Decimal, today: date
) -> Meter:
    """`new` is unsaved, and takes the old one's place. A faulty meter needs no final reading: its use is estimated."""
    old = lock_record(old)
    if old.removed:
        raise Refused(_("The meter was removed on %s.") % formatting.day(old.removed))
    if later := old.readings.filter(date__gt=day).exclude(decision="rejected").order_by("date").first():
        raise Refused(_("The old meter has a later reading, %s. Check the day, or reject that reading.") % later)
    fault = old.faults.filter(repaired=None).first()
    if fault:
        fault.repaired = day
        save_checked(fault)
    elif final_reading is None:
        raise Refused(_("Enter the old meter's final reading. If it cannot be read, record its fault first."))
    old.removed = day
    save_checked(old)
    if final_reading is not None:
        enter_sound_reading(meter=old, day=day, value=final_reading, today=today)
    new.point, new.premises, new.kind, new.installed = old.point, old.premises, old.kind, day
    return install_meter(meter=new, first_reading=first_reading, today=today)


@transaction.atomic
def report_fault(*, meter: Meter, last_good: date) -> MeterFault:
    if not meter.readings.filter(date=last_good, held=None).exclude(decision="rejected").exists():
        raise Refused(_("The meter has no accepted reading on that day."))
    if meter.faults.filter(Q(repaired=None) | Q(repaired__gt=last_good)).exists():
        raise Refused(_("A fault of this meter is already recorded for that time."))
    fault = save_checked(MeterFault(meter=meter, last_good=last_good, repaired=meter.removed))
    refresh_held_readings([meter.pk])
    return fault


@transaction.atomic
def repair_fault(*, meter: Meter, day: date, reading: Decimal, today: date) -> None:
    fault = meter.faults.filter(repaired=None).first()
    if fault is None:
        raise Refused(_("This meter has no open fault."))
    fault.repaired = day
    save_checked(fault)
    enter_sound_reading(meter=meter, day=day, value=reading, today=today)
    refresh_held_readings([meter.pk])

"""Installing and exchanging a meter, and recording its fault and repair."""

from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.plausible import PAST_DAY
from heatbilling.core.saving import save_checked
from metering.judging import refresh_held_readings
from metering.models import Meter, MeterFault
from metering.readings import accepted_readings, record_job_reading


def install_meter(*, meter: Meter, first_reading: Decimal, today: date, by: str = "") -> Meter:
    with operation_by(by):
        lock_record(meter.point)
        save_checked(meter)
        record_job_reading(meter=meter, day=meter.installed, value=first_reading, today=today)
        return meter


def exchange_meter(
    *,
    old: Meter,
    day: date,
    final_reading: Decimal | None,
    new: Meter,
    first_reading: Decimal,
    today: date,
    by: str = "",
) -> Meter:
    """`new` is unsaved, and takes the old one's place. A faulty meter needs no final reading: its use is estimated."""
    PAST_DAY.check(day, label=_("day of the exchange"), field="day", today=today)
    with operation_by(by):
        old = lock_record(old)
        if old.removed:
            raise Refused(_("The meter was removed on %s.") % formatting.day(old.removed), code="meter_removed")
        if later := old.readings.filter(date__gt=day).exclude(decision="rejected").order_by("date").first():
            message = _("The old meter has a later reading, %s. Check the day, or reject that reading.")
            raise Refused(message % later, code="later_reading", field="day")
        if fault := old.faults.filter(repaired=None).first():
            fault.repaired = day
            save_checked(fault)
        elif final_reading is None:
            message = _("Enter the old meter's final reading. If it cannot be read, record its fault first.")
            raise Refused(message, code="required", field="final_reading")
        old.removed = day
        save_checked(old)
        if final_reading is not None:
            record_job_reading(meter=old, day=day, value=final_reading, today=today)
        new.point, new.premises, new.kind, new.installed = old.point, old.premises, old.kind, day
        return install_meter(meter=new, first_reading=first_reading, today=today)


def check_fault(fault: MeterFault) -> None:
    if not accepted_readings(fault.meter).filter(date=fault.last_good).exists():
        raise Refused(_("The meter has no accepted reading on that day."), code="no_reading", field="last_good")
    others = fault.meter.faults.exclude(pk=fault.pk or 0).filter(last_good__lt=fault.repaired or date.max)
    if others.filter(Q(repaired=None) | Q(repaired__gt=fault.last_good)).exists():
        message = _("A fault of this meter is already recorded for that time.")
        raise Refused(message, code="fault_overlaps", field="last_good")


def report_fault(*, meter: Meter, last_good: date, by: str = "") -> MeterFault:
    with operation_by(by):
        meter = lock_record(meter)
        fault = MeterFault(meter=meter, last_good=last_good, repaired=meter.removed)
        check_fault(fault)
        save_checked(fault)
        refresh_held_readings([meter.pk])
        return fault


def repair_fault(*, meter: Meter, day: date, reading: Decimal, today: date, by: str = "") -> None:
    PAST_DAY.check(day, label=_("day of the repair"), field="day", today=today)
    with operation_by(by):
        fault = lock_record(meter).faults.filter(repaired=None).first()
        if fault is None:
            raise Refused(_("This meter has no open fault."), code="no_open_fault")
        fault.repaired = day
        save_checked(fault)
        refresh_held_readings([meter.pk])
        record_job_reading(meter=meter, day=day, value=reading, today=today)

"""Installing, removing and exchanging a meter, and recording its fault and repair."""

from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.plausible import PAST_DAY
from heatbilling.core.saving import save_checked
from metering.devices import Device, load_device, padded_twin
from metering.installations import sort_into_installations
from metering.judging import refresh_held_readings
from metering.models import Meter, MeterFault, Reading
from metering.readings import accepted_readings, record_job_reading
from tariffs.models import EnergyKind


def install_meter(*, meter: Meter, first_reading: Decimal, today: date, by: str = "") -> Meter:
    """`meter` is unsaved. A known device brings its digits and its verification, unless they are given."""
    with operation_by(by):
        lock_record(meter.point)
        device = load_device(meter.code)
        check_fitting(meter, device)
        meter.digits = meter.digits or device.known("digits")
        meter.verified_until = meter.verified_until or device.verified_until
        _doubt_fitting(meter, device)
        save_checked(meter)
        if device.installations:
            refresh_held_readings(sort_into_installations([meter.code]))
        _record_fitters_reading(meter, day=meter.installed, value=first_reading, today=today)
        return meter


def check_fitting(meter: Meter, device: Device) -> None:
    device.check_installation(meter)
    if meter.pk is None and (kind := device.known("kind")) not in (None, meter.kind):
        message = _("Meter %(meter)s measures something else: %(kind)s.")
        raise Refused(message % {"meter": meter.code, "kind": EnergyKind(kind).label}, code="other_kind", field="code")


def _doubt_fitting(meter: Meter, device: Device) -> None:
    if not device.is_known and (twin := padded_twin(meter.code)):
        message = _("There is a meter %s. If this is the same one, write its number with the zeros.")
        doubt(message % twin, code="lost_zeros", field="code")
    if meter.digits and (digits := device.known("digits")) not in (None, meter.digits):
        message = _("Meter %(meter)s is known to have %(digits)s digits. Check them.")
        doubt(message % {"meter": meter.code, "digits": digits}, code="other_digits", field="digits")
    if (unit := device.known("unit")) not in (None, meter.unit):
        message = _("Meter %(meter)s is known to count %(unit)s. Check the unit.")
        doubt(message % {"meter": meter.code, "unit": Meter.Unit(unit).label}, code="other_unit", field="unit")
    if meter.verified_until and meter.verified_until < meter.installed:
        message = _("The verification of meter %(meter)s ended on %(day)s, before it was fitted.")
        names = {"meter": meter.code, "day": formatting.day(meter.verified_until)}
        doubt(message % names, code="verification_ended", field="verified_until")


def _record_fitters_reading(meter: Meter, *, day: date, value: Decimal, today: date) -> None:
    """A meter system reads at another hour of that day, so its value gives way."""
    meter.readings.filter(date=day, source=Reading.Source.METER_SYSTEM).exclude(value=value).delete()
    record_job_reading(meter=meter, day=day, value=value, today=today)


def change_installation(*, meter: Meter, by: str = "") -> Meter:
    """Correct a stored installation. If its days change, the device's readings follow them."""
    with operation_by(by):
        lock_record(meter)
        check_fitting(meter, load_device(meter.code))
        save_checked(meter)
        refresh_held_readings({meter.pk, *sort_into_installations([meter.code])})
        return meter


def remove_meter(*, meter: Meter, day: date, final_reading: Decimal | None, today: date, by: str = "") -> Meter:
    """A faulty meter needs no final reading: its use is estimated."""
    PAST_DAY.check(day, label=_("removed on"), field="day", today=today)
    with operation_by(by):
        meter = lock_record(meter)
        if meter.removed:
            raise Refused(_("The meter was removed on %s.") % formatting.day(meter.removed), code="meter_removed")
        since = meter.readings.filter(date__gt=day).exclude(decision="rejected")
        if final_reading is not None:
            # A radio meter goes on sending its final reading from the fitter's shelf.
            since = since.exclude(source=Reading.Source.METER_SYSTEM, value=final_reading)
        if later := since.order_by("date").first():
            message = _("The old meter has a later reading, %s. Check the day, or reject that reading.")
            raise Refused(message % later, code="later_reading", field="day")
        if fault := meter.faults.filter(repaired=None).first():
            fault.repaired = day
            save_checked(fault)
        elif final_reading is None:
            message = _("Enter the old meter's final reading. If it cannot be read, record its fault first.")
            raise Refused(message, code="required", field="final_reading")
        meter.removed = day
        save_checked(meter)
        if final_reading is None:
            refresh_held_readings([meter.pk])
        else:
            _record_fitters_reading(meter, day=day, value=final_reading, today=today)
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
    """`new` is unsaved, and takes the old one's place. It may be a device that was fitted before."""
    PAST_DAY.check(day, label=_("day of the exchange"), field="day", today=today)
    if new.code == old.code:
        message = _(
            "The new meter has the old one's number. A meter can be fitted again from the day after its removal."
        )
        raise Refused(message, code="same_meter", field="code")
    with operation_by(by):
        old = remove_meter(meter=old, day=day, final_reading=final_reading, today=today)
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

"""Mends a jump in a meter's readings that was in truth an exchange of the meter."""

from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.periods import DAY
from heatbilling.core.saving import save_checked
from metering.devices import load_device
from metering.judging import refresh_held_readings
from metering.meters import check_fitting
from metering.models import HeldReading, Meter, Reading
from metering.readings import record_reading


def mend_jump_as_exchange(
    *,
    reading: Reading,
    today: date,
    new_code: str = "",
    day: date | None = None,
    final_value: Decimal | None = None,
    first_value: Decimal | None = None,
    by: str = "",
) -> Meter:
    """End the meter before a held reading, and move that reading and all later ones to a new meter.

    With nothing else given, the old meter ends at its last accepted value and the new one begins at the held value,
    so the jump itself is never billed. `day`, `final_value` and `first_value` come from the fitter's record, if
    there is one. Without `new_code` the new meter keeps the number, which files go on using, and the old is renamed.
    """
    with operation_by(by):
        old = lock_record(reading.meter)
        refresh_held_readings([old.pk])
        held = HeldReading.objects.filter(reading=reading, reading__meter=old).select_related("reading").first()
        if held is None or held.previous_date is None:
            message = _("Only a held reading that follows an accepted one can begin a new meter.")
            raise Refused(message, code="not_held", field="reading")
        jump, last_good = held.reading, old.readings.get(date=held.previous_date)
        first_value = jump.value if first_value is None else first_value
        final_value = last_good.value if final_value is None else final_value
        day = day or (jump.date if first_value == jump.value else jump.date - DAY)
        _check_record(day, last_good, final_value, jump, first_value)

        new = _replace(old, day=day, new_code=new_code.strip())
        old.readings.filter(date__gt=day).update(meter=new)
        old.faults.filter(last_good__gte=jump.date).update(meter=new)
        if day == jump.date:
            old.readings.filter(date=day).update(meter=new, decision="")
        else:
            new.readings.filter(date=jump.date).update(decision="")
            record_reading(meter=new, day=day, value=first_value, today=today, replace=True)
        if day != last_good.date:
            record_reading(meter=old, day=day, value=final_value, today=today, replace=True)
        refresh_held_readings([old.pk, new.pk])
        if still_held := HeldReading.objects.filter(Q(reading__meter=old, reading__date=day) | Q(reading=jump)).first():
            message = _("With these values the reading %(reading)s would be held: %(reason)s.")
            raise Refused(message % {"reading": still_held.reading, "reason": still_held}, code="reading_held")
        return new


def _check_record(day: date, last_good: Reading, final_value: Decimal, jump: Reading, first_value: Decimal) -> None:
    if not last_good.date <= day <= jump.date:
        days = {"first": formatting.day(last_good.date), "last": formatting.day(jump.date)}
        message = _("The exchange must have been between %(first)s and %(last)s.")
        raise Refused(message % days, code="dates_out_of_order", field="day")
    for stored, value in ((last_good, final_value), (jump, first_value)):
        if stored.date == day and stored.value != value:
            message = _("That day already has another reading, %s. Choose the day before or after it.")
            raise Refused(message % stored, code="day_already_read", field="day")


def _replace(old: Meter, *, day: date, new_code: str) -> Meter:
    new = Meter.objects.get(pk=old.pk)
    new.pk, new._state.adding = None, True
    new.installed, old.removed = day, day
    if new_code and new_code != old.code:
        device = load_device(new_code)
        new.code, new.verified_until = new_code, device.verified_until
        check_fitting(new, device)
    else:
        old.code = f"{old.code[:29]}/{day}"
    save_checked(old)
    return save_checked(new)

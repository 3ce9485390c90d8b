"""The readings that are taken when premises are disconnected or reconnected."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from customers.models import Premises
from heatbilling.core.errors import Refused
from heatbilling.core.periods import DAY
from metering.models import Meter, Reading
from metering.readings import accepted_readings, record_job_reading


def meters_at(premises: Premises, *, on: date) -> QuerySet[Meter]:
    """The premises' own meters and the building's, whose reading shows how much was used before and after."""
    return premises.point_on(on).meters.filter(Q(premises=None) | Q(premises=premises), removed=None)


def take_readings(*, premises: Premises, readings: Mapping[Meter, Decimal], day: date, today: date) -> None:
    """The change applies from `day`, so the readings close the day before, unless another reading already does."""
    own = set(meters_at(premises, on=day))
    for meter, value in readings.items():
        if meter not in own:
            message = _("Meter %s does not measure these premises.") % meter
            raise Refused(message, code="meter_of_another_place", field="readings")
        closed = meter.installed >= day or meter.readings.filter(date=day - DAY).exclude(value=value).exists()
        record_job_reading(meter=meter, day=day if closed else day - DAY, value=value, today=today)


def reading_taken(meter: Meter, *, day: date) -> Decimal | None:
    """What the meter showed at a change that applies from `day`, if that is on record."""
    near = accepted_readings(meter).filter(date__range=(day - DAY, day), source=Reading.Source.STAFF)
    return near.order_by("date").values_list("value", flat=True).first()

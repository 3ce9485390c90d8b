"""Whether a bill rests on a fact."""

from datetime import date

from django.db.models import Max

from heatbilling.core.periods import Month
from invoicing.models import BilledMonth
from metering.curve import WINDOW
from metering.models import Meter


def bills_rest_on_reading(*, meter: Meter, day: date, today: date) -> bool:
    """Whether a reading of this day could have been used for a month that is billed by the meter."""
    billed = BilledMonth.objects.filter(contract__premises__point=meter.point_id, month__lte=Month.of(today).first_day)
    latest = billed.exclude(contract__billing="flat").aggregate(latest=Max("month"))["latest"]
    return latest is not None and day <= Month.of(latest).last_day + WINDOW

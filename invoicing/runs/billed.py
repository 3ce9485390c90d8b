"""Whether a bill rests on a fact."""

from datetime import date

from django.db.models import Max, Q

from customers.history import premises_ever_at
from customers.models import Contract
from heatbilling.core.periods import Month
from invoicing.models import BilledMonth
from metering.curve import WINDOW
from metering.models import Meter


def bills_rest_on_reading(*, meter: Meter, day: date, today: date) -> bool:
    """Whether a reading of this day could have been used for a month that is billed by the meter."""
    served = Contract.objects.filter(premises__in=premises_ever_at([meter.point_id]))
    by_meter = served.filter(~Q(billing="flat") | Q(terms__billing__in=["metered", "disconnected"]))
    billed = BilledMonth.objects.filter(contract__in=by_meter, month__lte=Month.of(today).first_day)
    latest = billed.aggregate(latest=Max("month"))["latest"]
    return latest is not None and day <= Month.of(latest).last_day + WINDOW

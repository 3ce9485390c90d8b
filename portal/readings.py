"""Readings that customers see and send: of their own meters, on their own days."""

from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.history import premises_ever_at
from customers.models import Contract, Premises
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from metering.models import Meter, Reading
from metering.reading_checks import digits_problem
from metering.readings import record_reading, why_customers_reading_waits

OLDEST_READING = timedelta(days=45)


class OddReading(Refused):
    """Sending it again as confirmed stores it for staff. The message gives no figure: it may be a predecessor's."""

    def __init__(self, message: str) -> None:
        super().__init__(message, code="odd_reading", field="value")


def shares_its_point(contract: Contract) -> bool:
    """Also where others have shared it, since its meter's past is then not this household's alone."""
    together = Premises.objects.filter(pk__in=premises_ever_at([contract.point_today.pk]))
    return together.exclude(pk=contract.premises_id).exists()


def own_meters(contract: Contract) -> QuerySet[Meter]:
    """A house's meters or a flat's sub-meters, in place during the contract. A building's meter is no one flat's."""
    own = Q(premises=contract.premises_id)
    if not shares_its_point(contract):
        own |= Q(premises=None)
    meters = Meter.objects.filter(own, point=contract.point_today, installed__lte=contract.end or date.max)
    return meters.exclude(removed__lt=contract.start)


def _own_since(contract: Contract, today: date) -> date:
    """A meter's readings from before these premises were joined to its delivery point are not theirs."""
    joined, _point = contract.premises.point_history().until(contract.nearest_day(today))[-1]
    return max(contract.start, joined)


def own_readings(contract: Contract) -> QuerySet[Reading]:
    days = (_own_since(contract, timezone.localdate()), contract.end or date.max)
    readings = Reading.objects.filter(meter__in=own_meters(contract), date__range=days)
    return readings.select_related("meter", "held").order_by("-date", "meter")


def days_to_read(contract: Contract, meter: Meter, *, today: date) -> tuple[date, date]:
    """The first and last day for which a reading is taken today. The first is the later one if there is none."""
    first = max(_own_since(contract, today), meter.installed, today - OLDEST_READING)
    return first, min(contract.end or today, meter.removed or today, today)


def readable_meters(contract: Contract, *, today: date) -> list[Meter]:
    spans = ((meter, *days_to_read(contract, meter, today=today)) for meter in own_meters(contract))
    return [meter for meter, first, last in spans if first <= last]


def send_reading(
    *, contract: Contract, meter: Meter, day: date, value: Decimal, confirmed: bool, today: date
) -> Reading:
    """Store a reading. An odd one is refused until it is confirmed, and then waits for staff."""
    if meter not in readable_meters(contract, today=today):
        raise Refused(_("You cannot send a reading of this meter."), code="not_own_meter", field="meter")
    first, last = days_to_read(contract, meter, today=today)
    if not first <= day <= last:
        days = {"first": formatting.day(first), "last": formatting.day(last)}
        raise Refused(_("Choose a day from %(first)s to %(last)s.") % days, code="not_own_day", field="day")
    if problem := digits_problem(meter, value):
        raise Refused(problem, code="too_many_digits", field="value")
    with transaction.atomic():
        if lock_record(meter).readings.filter(date=day).exists():
            message = _("We have a reading of this meter for that day already. If it is wrong, please call us.")
            raise Refused(message, code="day_already_read", field="day")
        if not confirmed and (reason := why_customers_reading_waits(meter=meter, day=day, value=value)):
            raise OddReading(reason)
        return record_reading(meter=meter, day=day, value=value, today=today, source=Reading.Source.CUSTOMER)

"""Readings that customers see and send: of their own meters, on their own days."""

from datetime import date, timedelta
from decimal import Decimal

from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from customers.models import Contract, Premises
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from metering.judging import judge_new_reading, refresh_held_readings
from metering.models import HeldReading, Meter, Reading

OLDEST_READING = timedelta(days=45)


class OddReading(Refused):
    """Sending it again as confirmed stores it for staff. The message gives no figure: it may be a predecessor's."""


def shares_its_point(contract: Contract) -> bool:
    return Premises.objects.filter(point=contract.premises.point_id).exclude(pk=contract.premises_id).exists()


def own_meters(contract: Contract) -> QuerySet[Meter]:
    """A house's meters or a flat's sub-meters, in place during the contract. A building's meter is no one flat's."""
    own = Q(premises=contract.premises_id)
    if not shares_its_point(contract):
        own |= Q(premises=None)
    meters = Meter.objects.filter(own, point=contract.premises.point_id, installed__lte=contract.end or date.max)
    return meters.exclude(removed__lt=contract.start)


def own_readings(contract: Contract) -> QuerySet[Reading]:
    days = (contract.start, contract.end or date.max)
    readings = Reading.objects.filter(meter__in=own_meters(contract), date__range=days)
    return readings.select_related("meter", "held").order_by("-date", "meter")


def days_to_read(contract: Contract, meter: Meter, *, today: date) -> tuple[date, date]:
    """The first and last day for which a reading is taken today. The first is the later one if there is none."""
    first = max(contract.start, meter.installed, today - OLDEST_READING)
    return first, min(contract.end or today, meter.removed or today, today)


def readable_meters(contract: Contract, *, today: date) -> list[Meter]:
    spans = ((meter, *days_to_read(contract, meter, today=today)) for meter in own_meters(contract))
    return [meter for meter, first, last in spans if first <= last]


def send_reading(
    *, contract: Contract, meter: Meter, day: date, value: Decimal, confirmed: bool, today: date
) -> Reading:
    """Store a reading. An odd one is refused until it is confirmed, and then waits for staff."""
    if meter not in readable_meters(contract, today=today):
        raise Refused(_("You cannot send a reading of this meter."))
    first, last = days_to_read(contract, meter, today=today)
    if not first <= day <= last:
        message = _("Choose a day from %(first)s to %(last)s.")
        raise Refused(message % {"first": formatting.day(first), "last": formatting.day(last)})
    if meter.digits and value >= 10**meter.digits:
        raise Refused(_("This meter shows at most %s digits before the decimal mark.") % meter.digits)
    taken = Refused(_("We have a reading of this meter for that day already. If it is wrong, please call us."))
    if meter.readings.filter(date=day).exists():
        raise taken
    doubt = _doubt_about(meter, day, value)
    if doubt and not confirmed:
        raise OddReading(doubt)
    decision = Reading.Decision.PENDING if doubt else ""
    try:
        with transaction.atomic():
            reading = meter.readings.create(date=day, value=value, decision=decision, source=Reading.Source.CUSTOMER)
            refresh_held_readings([meter.pk])
    except IntegrityError as error:
        raise taken from error
    return reading


def _doubt_about(meter: Meter, day: date, value: Decimal) -> str:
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
    if meter.faults.filter(Q(repaired=None) | Q(repaired__gte=day), last_good__lt=day).exists():
        return _("This meter has been reported as faulty.")
    return ""

"""The meters in place that need someone's attention."""

from datetime import date, timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.expressions import RawSQL

from heatbilling.core.bulk import id_array, select
from metering.models import AllocatorDevice, AllocatorValue, Meter, MeterFault, MeterStatus, Reading

VERIFICATION_NOTICE = timedelta(days=90)
SHORTEST_SILENCE = timedelta(days=7)
LONGEST_SILENCE = timedelta(days=45)
STANDSTILL = timedelta(days=14)
# A street with fewer other meters than this says too little, so the whole town stands in for it.
FEWEST_NEIGHBOURS = 3

# Two look-ups in the readings' index for each meter, however many readings it has.
_STANDING_STILL = """
    WITH compared AS MATERIALIZED (
        SELECT meter.id, point.city, point.street_name, latest.value <> earlier.value AS has_moved
        FROM metering_meter AS meter JOIN customers_deliverypoint AS point ON point.id = meter.point_id,
        LATERAL (
            SELECT date, value FROM metering_reading
            WHERE meter_id = meter.id AND date BETWEEN %s AND %s AND decision <> 'rejected' ORDER BY date DESC LIMIT 1
        ) AS latest,
        LATERAL (
            SELECT value FROM metering_reading
            WHERE meter_id = meter.id AND date <= latest.date - %s AND decision <> 'rejected' ORDER BY date DESC LIMIT 1
        ) AS earlier
        WHERE meter.removed IS NULL AND meter.kind IN ('heat', 'gas')
    ), streets AS MATERIALIZED (
        SELECT city, street_name, count(*) - 1 AS others, count(*) FILTER (WHERE has_moved) AS moved
        FROM compared GROUP BY city, street_name
    ), towns AS (
        SELECT city, sum(others + 1) - 1 AS others, sum(moved) AS moved FROM streets GROUP BY city
    )
    SELECT compared.id FROM compared JOIN streets USING (city, street_name) JOIN towns USING (city)
    WHERE NOT has_moved AND CASE WHEN streets.others >= %s THEN 2 * streets.moved > streets.others
        ELSE 2 * towns.moved > towns.others END
"""


def _without_known_fault() -> QuerySet[Meter]:
    return Meter.objects.filter(~Exists(MeterFault.objects.filter(meter=OuterRef("pk"), repaired=None)), removed=None)


def reporting_errors() -> QuerySet[Meter]:
    """Those whose last telegram had an error of measurement, until their fault is recorded."""
    repaired_since = MeterFault.objects.filter(meter=OuterRef("pk"), repaired__gte=OuterRef("status__heard_on"))
    return _without_known_fault().filter(~Exists(repaired_since), status__error__gt="")


def reporting_warnings() -> QuerySet[Meter]:
    return Meter.objects.filter(removed=None, status__warning__gt="")


def silent(*, today: date) -> QuerySet[Meter]:
    """Those that their meter system has stopped hearing, and those that no one has read for long."""
    is_missed = Exists(MeterStatus.objects.filter(meter=OuterRef("pk"), silent_after__lt=today))
    since = today - LONGEST_SILENCE
    is_read = Exists(Reading.objects.filter(meter=OuterRef("pk"), date__gte=since))
    return _without_known_fault().filter(is_missed | (Q(installed__lt=since) & ~is_read))


def standing_still(*, today: date) -> QuerySet[Meter]:
    """Heat and gas meters that have not advanced for two weeks or more, while most of their neighbours have."""
    found = select(_STANDING_STILL, [today - LONGEST_SILENCE, today, STANDSTILL.days, FEWEST_NEIGHBOURS])
    ids = RawSQL("SELECT unnest(%s::bigint[])", [id_array(pk for (pk,) in found)])
    return _without_known_fault().filter(pk__in=ids)


def due_for_verification(*, today: date) -> QuerySet[Meter]:
    return Meter.objects.filter(removed=None, verified_until__lte=today + VERIFICATION_NOTICE)


def failing_allocators(*, today: date) -> QuerySet[AllocatorDevice]:
    """Those whose last value came with an error, or long ago. Adds `last_day` and `last_error`."""
    latest = AllocatorValue.objects.filter(code=OuterRef("code")).order_by("-date")[:1]
    devices = AllocatorDevice.objects.filter(removed=None).annotate(
        last_day=Subquery(latest.values("date")), last_error=Subquery(latest.values("error"))
    )
    since = today - LONGEST_SILENCE
    return devices.filter(Q(last_error__gt="") | Q(last_day__lt=since) | Q(last_day=None, installed__lt=since))

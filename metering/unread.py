"""Which meters still need a reading for a month's end, and the streets that they are in."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery

from customers.models import DeliveryPoint
from heatbilling.core.periods import Month
from metering.curve import WINDOW
from metering.models import Meter, MeterFault, Reading


class Street(NamedTuple):
    city: str
    name: str
    meters: int
    unread: int


def meters_to_be_read(month: Month) -> QuerySet[Meter]:
    """Those in place at the month's end. A faulty meter's readings would be ignored, so none is asked for."""
    end = month.last_day
    faulty = MeterFault.objects.filter(Q(repaired=None) | Q(repaired__gt=end), meter=OuterRef("pk"), last_good__lt=end)
    return Meter.objects.filter(Q(removed=None) | Q(removed__gt=end), ~Exists(faulty), installed__lt=end)


def is_read(month: Month) -> Exists:
    near_the_end = Reading.objects.filter(date__range=(month.last_day - WINDOW, month.last_day + WINDOW))
    return Exists(near_the_end.filter(meter=OuterRef("pk")).exclude(decision=Reading.Decision.REJECTED))


def unread_meters(month: Month) -> QuerySet[Meter]:
    return meters_to_be_read(month).filter(~is_read(month))


def with_last_reading(meters: QuerySet[Meter], **limits: object) -> QuerySet[Meter]:
    """Adds `last_day` and `last_value`, from the latest accepted reading within the limits."""
    accepted = Reading.objects.filter(meter=OuterRef("pk"), held=None, **limits).exclude(decision="rejected")
    latest = accepted.order_by("-date")[:1]
    return meters.annotate(last_day=Subquery(latest.values("date")), last_value=Subquery(latest.values("value")))


def in_walking_order(meters: QuerySet[Meter]) -> QuerySet[Meter]:
    """By town, street and house number, with 2 before 10."""
    return meters.order_by("point__city", "point__street_name", "point__house_number", "point__street", "code")


def metered_streets(*, only: Q) -> QuerySet[DeliveryPoint, tuple[str, str]]:
    """Each street's town and name."""
    points = DeliveryPoint.objects.filter(only, Exists(Meter.objects.filter(point=OuterRef("pk"))))
    return points.order_by("city", "street_name").values_list("city", "street_name").distinct()


def with_counts(streets: Sequence[tuple[str, str]], month: Month) -> list[Street]:
    def counted(meters: QuerySet[Meter]) -> dict[tuple[str, str], int]:
        here = meters.filter(
            point__city__in={city for city, _name in streets}, point__street_name__in={name for _city, name in streets}
        )
        rows = here.order_by().values_list("point__city", "point__street_name").annotate(Count("pk"))
        return {(city, name): count for city, name, count in rows}

    unread = counted(unread_meters(month))
    in_place = counted(Meter.objects.filter(Q(removed=None) | Q(removed__gt=month.last_day)))
    return [Street(*street, in_place.get(street, 0), unread.get(street, 0)) for street in streets]

"""Which meters still need a reading for a month's end, and the streets that they are in."""

from typing import NamedTuple

from django.db.models import CharField, Count, Exists, F, Func, OuterRef, Q, QuerySet, Subquery, Value

from heatbilling.periods import Month
from metering.curve import WINDOW
from metering.models import Meter, MeterFault, Reading

# The house number ends an address: 12, 12a, 12 a, 12/3, or bb for a house without one.
HOUSE_NUMBER = r"\s+(\d+\s?[[:alpha:]]?(/\S+)?|[bB]\.?[bB]\.?)\s*$"
STREET_NAME = Func(
    F("point__street"), Value(HOUSE_NUMBER), Value(""), function="regexp_replace", output_field=CharField()
)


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
    digits = Func(F("point__street"), Value(r"(\d+)\D*(?:/\S+)?$"), function="substring", output_field=CharField())
    padded = Func(digits, Value(8), Value("0"), function="lpad", output_field=CharField())
    return meters.annotate(street_name=STREET_NAME).order_by(
        "point__city", "street_name", padded, "point__street", "code"
    )


def streets(month: Month, *, only: Q) -> list[Street]:
    def counted(meters: QuerySet[Meter]) -> dict[tuple[str, str], int]:
        rows = meters.filter(only).values(city=F("point__city"), name=STREET_NAME).annotate(meters=Count("pk"))
        return {(row["city"], row["name"]): row["meters"] for row in rows.order_by("city", "name")}

    unread = counted(unread_meters(month))
    in_place = counted(Meter.objects.filter(Q(removed=None) | Q(removed__gt=month.last_day)))
    return [Street(*street, meters, unread.get(street, 0)) for street, meters in in_place.items()]

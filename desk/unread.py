"""Which meters still need a reading for a month's end, and the streets that they are in."""

from django.db.models import CharField, Count, Exists, F, Func, OuterRef, Q, QuerySet, Subquery, Value

from heatbilling.periods import Month
from metering.curve import WINDOW
from metering.models import Meter, MeterFault, Reading

# The house number ends an address: 12, 12a, 12 a, 12/3, or bb for a house without one.
HOUSE_NUMBER = r"\s+(\d+\s?[[:alpha:]]?(/\S+)?|[bB]\.?[bB]\.?)\s*$"
STREET_NAME = Func(
    F("point__street"), Value(HOUSE_NUMBER), Value(""), function="regexp_replace", output_field=CharField()
)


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


def streets(month: Month, *, only: Q) -> QuerySet[Meter, dict[str, object]]:
    """Each street's `city`, `name`, and counts of its `meters` and of those `unread`."""
    in_place = Meter.objects.filter(only, Q(removed=None) | Q(removed__gt=month.last_day))
    rows = in_place.values(city=F("point__city"), name=STREET_NAME)
    unread = Count("pk", filter=Q(pk__in=unread_meters(month).values("pk")))
    return rows.annotate(meters=Count("pk"), unread=unread).order_by("city", "name")

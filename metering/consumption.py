"""What a stored delivery point has used, for pages and reports."""

from collections.abc import Collection

from customers.loading import load_points
from customers.models import DeliveryPoint
from heatbilling.core.errors import Refused
from heatbilling.core.holding import Held
from heatbilling.core.periods import Month
from metering.loading import load_meters, load_yardsticks
from metering.reasons import describe_reason
from metering.usage import PointUsage
from tariffs.models import EnergyKind


def load_usage(point_ids: Collection[int]) -> list[PointUsage]:
    points, meters = load_points(point_ids), load_meters(point_ids)
    yardsticks = load_yardsticks(points)
    return [PointUsage(point, meters[point.id], yardsticks[point.id]) for point in points]


def point_consumption(point: DeliveryPoint, first: Month, last: Month) -> dict[str, int]:
    """kWh of each kind that the point measured in these months. It is refused where the readings do not give it."""
    [usage] = load_usage([point.pk])
    totals: dict[str, int] = {}
    try:
        for month in first.through(last):
            for kind in EnergyKind.values:
                if usage.meters_of(kind, month):
                    totals[kind] = totals.get(kind, 0) + usage.kwh(kind, month)
    except Held as held:
        raise Refused(describe_reason(held.reason, held.details), code="consumption_unknown") from held
    return totals

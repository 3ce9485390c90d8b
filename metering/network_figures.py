"""Each month's network figure: measured from a sample of the read places, and fixed when the month is first run."""

from collections.abc import Iterable, Iterator

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import MD5

from customers.models import DeliveryPoint
from heatbilling.core.periods import Month
from metering.consumption import load_usage
from metering.models import Meter, NetworkFigure
from metering.network import NetworkMonth, network_month, read_month
from metering.unread import is_read
from metering.usage import PointUsage
from tariffs.models import Tariff

# More places would slow a run and hardly change the figure.
SAMPLE = 100


@transaction.atomic
def store_network_figures(*, months: Iterable[Month], fix: bool) -> None:
    """For the months without fixed figures. A preview fixes none, and the next run or preview replaces its own."""
    scopes = list(_scopes())
    if not scopes:
        return
    NetworkFigure.objects.filter(is_fixed=False).delete()
    fixed = set(NetworkFigure.objects.values_list("month", flat=True).distinct())
    loaded: dict[int, PointUsage] = {}
    figures = []
    for month in (month for month in months if month.first_day not in fixed):
        for scope, kind in scopes:
            places, yardstick = measure_network(Q(**scope), kind, month, loaded=loaded)
            past, running = yardstick or ((), ())
            kwh = {"past_kwh": list(past), "running_kwh": list(running)}
            figures.append(NetworkFigure(kind=kind, month=month.first_day, is_fixed=fix, places=places, **scope, **kwh))
    NetworkFigure.objects.bulk_create(figures)


def forget_network_figures(*, after: Month | None) -> None:
    """Those of all later months, whose runs are discarded."""
    NetworkFigure.objects.filter(Q(month__gt=after.first_day) if after else Q()).delete()


def measure_network(
    points: Q, kind: str, month: Month, *, sample: int = SAMPLE, loaded: dict[int, PointUsage] | None = None
) -> NetworkMonth:
    """From the readings as they stand now. `loaded` keeps the places for further calls."""
    loaded = {} if loaded is None else loaded
    read = Meter.objects.filter(is_read(month), is_read(month - 1), point=OuterRef("pk"), premises=None, kind=kind)
    exchanged = Meter.objects.filter(point=OuterRef("pk"), kind=kind, removed__range=(month.first_day, month.last_day))
    ids = sample_of(points & (Q(Exists(read)) | Q(Exists(exchanged))), size=sample)
    if missing := [pk for pk in ids if pk not in loaded]:
        loaded.update((usage.point.id, usage) for usage in load_usage(missing))
    return network_month(read_month(loaded[pk], kind, month) for pk in ids)


def sample_of(points: Q, *, size: int) -> list[int]:
    """The same points each time, spread over the town whatever their codes follow."""
    return list(DeliveryPoint.objects.filter(points).order_by(MD5("code")).values_list("pk", flat=True)[:size])


def _scopes() -> Iterator[tuple[dict[str, int], str]]:
    """Each tariff that estimates by network and each network of its points, with each kind of meter there."""
    method = Tariff.EstimateMethod.NETWORK.value
    at_any_time = Q(estimate_method=method) | Q(
        earlier_settings__setting="estimate_method", earlier_settings__value=method
    )
    tariffs = set(Tariff.objects.filter(at_any_time).values_list("pk", flat=True))
    if not tariffs:
        return
    meters = Meter.objects.filter(point__tariff__in=tariffs).order_by()
    found = set(meters.values_list("point__tariff", "point__network", "kind").distinct())
    for tariff, kind in sorted({(tariff, kind) for tariff, _, kind in found}):
        yield {"tariff_id": tariff}, kind
    for network, kind in sorted({(network, kind) for _, network, kind in found if network}):
        yield {"network_id": network}, kind

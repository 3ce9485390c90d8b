"""How each way of estimating would have done on a tariff's own history."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from heatbilling.core.periods import Month
from heatbilling.staff.pages import render_page, staff_page
from metering.consumption import load_usage
from metering.loading import load_degree_days
from metering.models import Meter, Reading
from metering.network_figures import sample_of
from metering.trials import METHODS, Trial, score_of, try_methods
from tariffs.models import EnergyKind, Tariff

MONTHS_TRIED = 12
# From each network, so that the page opens in a few seconds.
PLACES_TRIED = 25


@staff_page(
    "tariffs/<int:pk>/estimates/",
    name="tariff_estimates",
    permission="tariffs.view_tariff",
    title=_("How good the estimates are"),
)
def tariff_estimates(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = get_object_or_404(Tariff.objects.defer("text"), pk=pk)
    readings = Reading.objects.filter(meter__point__tariff=tariff, date__lte=timezone.localdate())
    last_read = readings.order_by("-date").values_list("date", flat=True).first()
    kinds = set(Meter.objects.filter(point__tariff=tariff).order_by().values_list("kind", flat=True).distinct())
    results = []
    for kind in EnergyKind:
        if last_read and kind in kinds and (score := score_of(_trials(tariff, kind.value, Month.of(last_read)))).kwh:
            errors = {Tariff.EstimateMethod(method): score.error_percent(method) for method in METHODS}
            results.append({"kind": kind.label, "months": score.months, "errors": list(errors.items())})
    return render_page(request, "desk/estimates.html", tariff=tariff, results=results, places=PLACES_TRIED)


def _trials(tariff: Tariff, kind: str, last: Month) -> Iterator[Trial]:
    months, degree_days = list((last - MONTHS_TRIED).through(last)), load_degree_days()
    metered = Q(Exists(Meter.objects.filter(point=OuterRef("pk"), premises=None, kind=kind)), tariff=tariff)
    for network_id in tariff.points.order_by().values_list("network", flat=True).distinct():
        usages = load_usage(sample_of(metered & Q(network=network_id) if network_id else metered, size=PLACES_TRIED))
        members = {usage.point.id for usage in usages if usage.point.network_id == network_id}
        trials = try_methods(usages, kind=kind, months=months, degree_days=degree_days)
        yield from (trial for trial in trials if trial.point_id in members)

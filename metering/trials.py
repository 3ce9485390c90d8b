"""How each way of estimating would have done on months that were in fact read. No Django and no I/O."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from heatbilling.core.money import round_to
from heatbilling.core.periods import Month
from metering.estimates import History, estimate
from metering.facts import MILLION
from metering.network import network_month, read_month
from metering.scaling import PAST_MONTHS, Yardstick, Yardsticks
from metering.usage import PointUsage

METHODS = ("network", "last_year", "average")


@dataclass(frozen=True)
class Trial:
    """One place's month, estimated as if its closing reading were missing."""

    point_id: int
    month: Month
    kwh: int
    # By method.
    estimates: Mapping[str, Fraction]


@dataclass
class Score:
    months: int = 0
    kwh: int = 0
    missed_kwh: Counter[str] = field(default_factory=Counter)

    def error_percent(self, method: str) -> Decimal | None:
        """All months' misses, up or down, over their real use."""
        return round_to(Fraction(100 * self.missed_kwh[method], self.kwh), 1) if self.kwh else None


def score_of(trials: Iterable[Trial]) -> Score:
    score = Score()
    for trial in trials:
        score.months += 1
        score.kwh += trial.kwh
        score.missed_kwh.update({method: round(abs(kwh - trial.kwh)) for method, kwh in trial.estimates.items()})
    return score


def try_methods(
    network: Sequence[PointUsage],
    *,
    kind: str,
    months: Iterable[Month],
    degree_days: Mapping[Month, Decimal],
    least_past: int = PAST_MONTHS,
) -> Iterator[Trial]:
    """Each read place with so many months behind it goes unread in turn, while the others stay read."""
    for month in months:
        read = [(usage, own) for usage in network if (own := read_month(usage, kind, month))]
        for usage, own in read:
            if len(own.past) >= least_past:
                others = network_month(place for other, place in read if other is not usage).yardstick
                yardsticks = Yardsticks({(kind, month): others} if others else {}, degree_days)
                yield Trial(
                    usage.point.id, month, int(own.running[-1]), _estimates(usage, kind, month, own, yardsticks)
                )


def _estimates(
    usage: PointUsage, kind: str, month: Month, own: Yardstick, yardsticks: Yardsticks
) -> dict[str, Fraction]:
    ends = [(month - back).last_day for back in range(len(own.past) + 1, 0, -1)]
    history = History(ends, [kwh * MILLION for kwh in accumulate(own.past, initial=0)])
    meter = usage.meters_of(kind, month)[0].meter
    estimates = {}
    for method in METHODS:
        tariff = replace(usage.point.tariff, estimate_method=method)
        closing = estimate(month.last_day, history=history, meter=meter, tariff=tariff, yardsticks=yardsticks).value
        estimates[method] = Fraction(closing - history.values[-1], MILLION)
    return estimates

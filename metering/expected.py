"""What a place is expected to use, and whether a reading is far from that."""

from bisect import bisect_right
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.holding import Held
from heatbilling.core.money import round_to
from heatbilling.core.periods import DAY, Month
from metering.consumption import load_usage
from metering.curve import WINDOW, Curve
from metering.estimates import YEAR, History
from metering.facts import MILLION
from metering.models import Meter
from metering.network import NetworkMonth
from metering.network_figures import measure_network

# A few days' use swings too much to be compared with anything.
SHORTEST_STRETCH = timedelta(days=7)
# Autumn alone can triple a month's use, so an estimate that knows no seasons allows this many times the busiest days.
SEASONAL_GROWTH = 3
# Someone is waiting for the answer, so the network is measured on fewer places than a run takes.
QUICK_SAMPLE = 20

Measured = dict[tuple[Q, tuple[str, Month]], NetworkMonth]


def expected_use(*, meter: Meter, since: date, until: date) -> Decimal | None:
    """In the meter's unit, from the end of one day to the end of a later one. None where too little is known.

    It is what the tariff would estimate from the readings up to `since`.
    """
    curve = _curve_of(meter)
    curve = _with_network_now(curve, meter, until, {}) or curve
    good = bisect_right(curve.days, since) - 1
    if good < 0 or until <= since:
        return None
    try:
        opening = curve.values[good] if curve.days[good] == since else curve.estimate(since, good=good).value
        return round_to(Fraction(curve.estimate(until, good=good).value - opening, MILLION), 6)
    except Held:
        return None


def unusual_advance(*, meter: Meter, day: date, value: Decimal) -> str:
    """Why this reading is far from the place's expected use, or nothing."""
    return unusual_on_curve(_curve_of(meter), meter=meter, day=day, value=value, measured={})


def unusual_on_curve(curve: Curve, *, meter: Meter, day: date, value: Decimal, measured: Measured) -> str:
    """The same, for a curve that is loaded already. `measured` keeps the networks' figures for further calls."""
    doubt = _departure(curve, meter, day, value)
    # Measuring the network takes time, so it is done only for a reading that the stored figures do not explain.
    if doubt and (informed := _with_network_now(curve, meter, day, measured)):
        return _departure(informed, meter, day, value)
    return doubt


def _departure(curve: Curve, meter: Meter, day: date, value: Decimal) -> str:
    good = bisect_right(curve.days, day - DAY) - 1
    register = curve.registers[good] if good >= 0 else None
    if register is None or any(start < day <= (end or day) for start, end in curve.meter.faults):
        return ""
    try:
        estimate = curve.estimate(day, good=good)
    except Held:
        return ""
    since, expected = curve.days[good], estimate.value - curve.values[good]
    advance = curve.advance(register, int(value * MILLION))
    at_busiest = _busiest_day(curve.history(good)) * max(day - since, SHORTEST_STRETCH).days
    if estimate.method == "average":
        least, most = Fraction(0), SEASONAL_GROWTH * at_busiest
    else:
        least, most = (expected - at_busiest / 4) / 3, 2 * expected + at_busiest / 2
    # A lower reading is held by the rules, which say so themselves.
    if advance < 0 or not at_busiest or least <= advance <= most:
        return ""
    places = 0 if meter.unit in (Meter.Unit.KWH, Meter.Unit.MJ) else 2
    used, usual = (
        f"{formatting.number(round_to(Fraction(amount, MILLION), places))} {meter.get_unit_display()}"
        for amount in (advance, expected)
    )
    message = _("This makes %(used)s since %(day)s, where about %(expected)s was expected.")
    return message % {"used": used, "day": formatting.day(since), "expected": usual}


def _curve_of(meter: Meter) -> Curve:
    [usage] = load_usage([meter.point_id])
    return usage.states(next(facts for facts in usage.meters if facts.id == meter.pk)).curve


def _with_network_now(curve: Curve, meter: Meter, day: date, measured: Measured) -> Curve | None:
    """Readings are typed before their month is run, so its figure is taken from the others read so far."""
    key = kind, month = meter.kind, Month.of(day - WINDOW)
    if curve.tariff.estimate_method != "network" or key in curve.yardsticks.network:
        return None
    point = meter.point
    network = Q(network=point.network_id) if point.network_id else Q(tariff=point.tariff_id)
    if (network, key) not in measured:
        measured[network, key] = measure_network(network & ~Q(pk=point.pk), kind, month, sample=QUICK_SAMPLE)
    if figure := measured[network, key].yardstick:
        return replace(curve, yardsticks=replace(curve.yardsticks, network={**curve.yardsticks.network, key: figure}))
    return None


def _busiest_day(history: History) -> Fraction:
    """The highest daily use over any week or more of the last year."""
    busiest, (later_day, later) = Fraction(0), (history.days[-1], history.values[-1])
    for day, value in zip(reversed(history.days), reversed(history.values), strict=True):
        if history.days[-1] - later_day > YEAR:
            break
        if later_day - day >= SHORTEST_STRETCH:
            busiest = max(busiest, Fraction(later - value, (later_day - day).days))
            later_day, later = day, value
    return busiest

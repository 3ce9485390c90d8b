"""From a meter's readings to its curve: which readings count, with rollovers added and faults bridged."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from heatbilling.core.dated import Dated
from heatbilling.core.holding import Held
from heatbilling.core.periods import Month
from metering.facts import MILLION, MeterFacts
from tariffs.rules import TariffRules

YEAR = timedelta(days=365)
# A reading this near a month's end stands for it.
WINDOW = timedelta(days=5)
# A heat or gas meter cannot pass more than twice its connected power, day and night.
PLAUSIBLE_HOURS_A_DAY = 2 * 24

Value = int | Fraction


class HeldValue(NamedTuple):
    day: date
    reason: str
    previous_day: date | None
    # Two held in a row suggest that the accepted reading before them is the wrong one.
    doubts_previous: bool


@dataclass(slots=True)
class Curve:
    """Accepted readings and the estimates that count as readings, in millionths of the meter's unit."""

    meter: MeterFacts
    tariff: TariffRules
    days: list[date] = field(default_factory=list)
    values: list[Value] = field(default_factory=list)
    # What the meter showed at each point, or None where the point is an estimate.
    registers: list[int | None] = field(default_factory=list)
    held: list[HeldValue] = field(default_factory=list)
    # Nothing is known after this day, for this reason.
    broken: tuple[date, Held] | None = None

    def linear(self, day: date) -> Value:
        """The value on a day that the curve's points enclose."""
        after = bisect_left(self.days, day)
        if self.days[after] == day:
            return self.values[after]
        return between(day, self.days[after - 1], self.values[after - 1], self.days[after], self.values[after])

    def estimate(self, day: date, *, good: int) -> Value:
        """The value on a day after the point with the index `good`, from the points up to that one."""
        good_day, good_value = self.days[good], self.values[good]
        if day - good_day > YEAR:
            raise Held("unread_for_a_year", meter=self.meter.code, day=good_day)
        if self.tariff.estimate_method == "last_year" and self.days[0] <= good_day - YEAR:
            return good_value + self.linear(day - YEAR) - self.linear(good_day - YEAR)
        if good == 0:
            raise Held("one_reading", meter=self.meter.code, day=good_day)
        earlier = max(bisect_right(self.days, good_day - timedelta(days=self.tariff.average_days)) - 1, 0)
        return between(day, self.days[earlier], self.values[earlier], good_day, good_value)

    def check_unbroken(self, day: date) -> None:
        if self.broken and day > self.broken[0]:
            raise self.broken[1]

    def add(self, day: date, value: Value, register: int | None) -> None:
        self.days.append(day)
        self.values.append(value)
        self.registers.append(register)


def between(day: date, first_day: date, first: Value, last_day: date, last: Value) -> Value:
    """The value on the straight line through two points."""
    return first + Fraction((last - first) * (day - first_day).days, (last_day - first_day).days)


def build_curve(meter: MeterFacts, *, tariff: TariffRules, connected_kw: Dated[Decimal | None]) -> Curve:
    curve = Curve(meter, tariff)
    limits = _daily_limits(meter, tariff, connected_kw)
    position = bisect_left(meter.days, meter.installed)
    end = bisect_right(meter.days, meter.removed or date.max)
    try:
        for last_good, repaired in meter.faults:
            stop = min(bisect_right(meter.days, last_good), end)
            _judge(curve, range(position, stop), limits)
            if not curve.days or curve.days[-1] != last_good:
                raise Held("fault_without_reading", meter=meter.code, day=last_good)
            if repaired is None:
                return curve
            _bridge_fault(curve, repaired)
            position = bisect_left(meter.days, repaired)
            if position < end and meter.days[position] == repaired:
                curve.registers[-1] = meter.registers[position]
                position += 1
        _judge(curve, range(position, end), limits)
    except Held as reason:
        curve.broken = (curve.days[-1] if curve.days else date.min, reason)
    return curve


def _bridge_fault(curve: Curve, repaired: date) -> None:
    good = len(curve.days) - 1
    last_good = curve.days[good]
    ends = [month.last_day for month in Month.of(last_good).through(Month.of(repaired))]
    for day in [end for end in ends if last_good + WINDOW < end < repaired] + [repaired]:
        curve.add(day, curve.estimate(day, good=good), None)


def _judge(curve: Curve, positions: range, limits: Dated[tuple[int, int] | None]) -> None:
    """Take readings in date order, each against the last accepted one."""
    meter = curve.meter
    for position in positions:
        day, register = meter.days[position], meter.registers[position]
        decision = meter.decisions.get(day)
        if decision == "rejected":
            continue
        if decision == "pending":
            _hold(curve, day, "pending")
        elif not curve.days:
            curve.add(day, register, register)
        elif (previous := curve.registers[-1]) is None:
            raise Held("no_repair_reading", meter=meter.code, day=curve.days[-1])
        else:
            advance = register - previous
            if advance < 0:
                advance += _rollover(meter, previous, register)
            limit = limits.on(day)
            if advance < 0 and decision != "accepted":
                _hold(curve, day, "lower")
            elif limit and advance * limit[1] > limit[0] * (day - curve.days[-1]).days and decision != "accepted":
                _hold(curve, day, "too_high")
            else:
                curve.add(day, curve.values[-1] + advance, register)


def _hold(curve: Curve, day: date, reason: str) -> None:
    previous_day = curve.days[-1] if curve.days else None
    in_a_row = bool(previous_day and curve.held and curve.held[-1].previous_day == previous_day)
    if in_a_row:
        curve.held[-1] = curve.held[-1]._replace(doubts_previous=True)
    curve.held.append(HeldValue(day, reason, previous_day, in_a_row))


def _rollover(meter: MeterFacts, previous: int, register: int) -> int:
    """A full turn of the register if the lower value is a rollover, otherwise nothing."""
    if not meter.digits:
        return 0
    turn = 10**meter.digits * MILLION
    return turn if previous * 10 >= turn * 9 and 0 < register * 10 < turn else 0


def _daily_limits(
    meter: MeterFacts, tariff: TariffRules, connected_kw: Dated[Decimal | None]
) -> Dated[tuple[int, int] | None]:
    """The most that the register can advance in a day, as a ratio."""
    if meter.kind not in ("heat", "gas"):
        return Dated()

    def limit(day: date) -> tuple[int, int] | None:
        power, factors = connected_kw.on(day), tariff.factors.on(day)
        if power is None or factors is None:
            return None
        kw, per_kw = power.as_integer_ratio()
        kwh, per_kwh = meter.kwh_per_unit(factors).as_integer_ratio()
        return PLAUSIBLE_HOURS_A_DAY * MILLION * kw * per_kwh, per_kw * kwh

    return Dated((day, limit(day)) for day in {*connected_kw.starts, *tariff.factors.starts})

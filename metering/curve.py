"""From a meter's readings to its curve: which readings count, with rollovers added and faults bridged."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.dated import Dated
from heatbilling.core.holding import Held
from heatbilling.core.periods import Month
from metering.estimates import YEAR, Estimate, History, Value, estimate
from metering.facts import MILLION, MeterFacts
from metering.scaling import Yardsticks
from tariffs.rules import TariffRules

# A reading this near a month's end stands for it.
WINDOW = timedelta(days=5)
# A heat, hot-water or gas meter cannot pass more than twice the connected power, day and night.
PLAUSIBLE_HOURS_A_DAY = 2 * 24
NO_YARDSTICKS = Yardsticks()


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
    yardsticks: Yardsticks = NO_YARDSTICKS
    # Gives the curve of the meter that this one replaced, which is built only if an estimate needs it.
    predecessor: "Callable[[], Curve] | None" = None
    days: list[date] = field(default_factory=list)
    values: list[Value] = field(default_factory=list)
    # What the meter showed at each point, or None where the point is an estimate.
    registers: list[int | None] = field(default_factory=list)
    # The method behind each point that bridges a fault, in date order.
    bridges: dict[date, str] = field(default_factory=dict)
    held: list[HeldValue] = field(default_factory=list)
    # Nothing is known after this day, for this reason.
    broken: tuple[date, Held] | None = None

    def linear(self, day: date) -> Value:
        """The value on a day that the curve's points enclose."""
        return History(self.days, self.values).linear(day)

    def estimate(self, day: date, *, good: int) -> Estimate:
        """The value on a day after the point with the index `good`, from the points up to that one."""
        history = self.history(good)
        return estimate(day, history=history, meter=self.meter, tariff=self.tariff.on(day), yardsticks=self.yardsticks)

    def history(self, good: int) -> History:
        """The points up to the index `good`, after those of the meters that this one replaced."""
        days, values = self.days[: good + 1], self.values[: good + 1]
        exchanged = self.meter.installed
        reach = max(2 * YEAR, timedelta(days=self.tariff.on(days[-1]).average_days))
        if self.predecessor is None or days[0] != exchanged or days[-1] - exchanged >= reach:
            return History(days, values)
        old = self.predecessor()
        if not old.days or old.days[-1] != exchanged:
            return History(days, values)
        earlier = old.history(len(old.days) - 1)
        factors = self.tariff.factors.on(exchanged) or self.tariff.factors.values[0]
        scale = old.meter.kwh_per_unit(factors) / self.meter.kwh_per_unit(factors)
        converted = [values[0] + (value - earlier.values[-1]) * scale for value in earlier.values[:-1]]
        return History([*earlier.days[:-1], *days], [*converted, *values])

    def bridged_by(self, day: date) -> str:
        """The method that estimated this day of a repaired fault."""
        return next((method for bridged, method in self.bridges.items() if bridged >= day), "")

    def advance(self, previous: int, register: int) -> int:
        """From one reading to the next. It is negative if the register fell in any way but by a rollover.

        A meter that passes its highest number starts again at zero: from 99,950 to 30 is an advance of 80. That is
        believed only from the register's top tenth to its bottom tenth, and not to 0, which a dead meter shows.
        """
        if register < previous and self.meter.digits:
            turn = 10**self.meter.digits * MILLION
            if previous * 10 >= turn * 9 and 0 < register * 10 < turn:
                return register + turn - previous
        return register - previous

    def check_unbroken(self, day: date) -> None:
        if self.broken and day > self.broken[0]:
            raise self.broken[1]

    def add(self, day: date, value: Value, register: int | None) -> None:
        self.days.append(day)
        self.values.append(value)
        self.registers.append(register)


def build_curve(
    meter: MeterFacts,
    *,
    tariff: TariffRules,
    connected_kw: Dated[Decimal | None],
    yardsticks: Yardsticks = NO_YARDSTICKS,
    predecessor: Callable[[], Curve] | None = None,
) -> Curve:
    curve = Curve(meter, tariff, yardsticks, predecessor)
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
                decision = meter.decisions.get(repaired)
                if decision == "pending":
                    _hold(curve, repaired, "pending")
                elif decision != "rejected":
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
        value, curve.bridges[day] = curve.estimate(day, good=good)
        curve.add(day, value, None)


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
            advance = curve.advance(previous, register)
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


def _daily_limits(
    meter: MeterFacts, tariff: TariffRules, connected_kw: Dated[Decimal | None]
) -> Dated[tuple[int, int] | None]:
    """The most that the register can advance in a day, as a numerator and a denominator."""
    if meter.kind == "cooling":
        return Dated()

    def limit(day: date) -> tuple[int, int] | None:
        power, factors = connected_kw.on(day), tariff.factors.on(day)
        if power is None or factors is None:
            return None
        kw, per_kw = power.as_integer_ratio()
        kwh, per_kwh = meter.kwh_per_unit(factors).as_integer_ratio()
        return PLAUSIBLE_HOURS_A_DAY * MILLION * kw * per_kwh, per_kw * kwh

    return Dated((day, limit(day)) for day in {*connected_kw.starts, *tariff.factors.starts})

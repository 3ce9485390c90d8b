"""A meter's state on any day, and the energy between two days."""

from bisect import bisect_left, bisect_right
from collections.abc import Container
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from heatbilling.core.holding import Held
from heatbilling.core.money import round_ratio
from heatbilling.core.periods import DAY, Month
from metering.curve import WINDOW, Curve
from metering.estimates import Value, between
from metering.facts import MILLION


class State(NamedTuple):
    value: Value
    # The day that the value is for: a nearby reading's own date where one stands in.
    day: date
    # What the meter showed, if this is a real reading.
    register: int | None
    # How it was estimated: `between` two readings, or by one of `Estimate`'s methods. Empty if it was not.
    method: str
    # No reading after this day can change the value.
    horizon: date


class MeterStates:
    def __init__(self, curve: Curve, *, handovers: Container[date] = ()) -> None:
        """`handovers` are the months' ends near a move. A reading of a nearby day cannot stand in for those."""
        self.curve = curve
        self.meter = curve.meter
        self._handovers = handovers
        self._states: dict[date, State] = {}
        self._kwh: dict[date, int] = {}

    def on(self, day: date) -> State:
        """The state at the end of a day."""
        if day not in self._states:
            month = Month.of(day)
            self._states[day] = self._at_month_end(day) if day == month.last_day else self._inside(month, day)
        return self._states[day]

    def kwh(self, first: date, last: date) -> int:
        """Used on these days. Each state is rounded first, so that rounding never drifts."""
        return self._rounded_kwh(last) - self._rounded_kwh(first - DAY)

    def register(self, state: State) -> Value:
        """What the meter showed, or would have shown, in millionths of its unit."""
        if state.register is not None:
            return state.register
        curve = self.curve
        before = max(bisect_right(curve.days, state.day) - 1, 0)
        while (register := curve.registers[before]) is None:
            before -= 1
        shown = register + state.value - curve.values[before]
        turn = 10**self.meter.digits * MILLION if self.meter.digits else None
        return shown % turn if turn and register < turn else shown

    def kwh_per_unit(self, day: date) -> Fraction:
        factors = self.curve.tariff.factors
        return self.meter.kwh_per_unit(factors.on(day) or factors.values[0])

    def _rounded_kwh(self, day: date) -> int:
        if day not in self._kwh:
            scaled = self.on(day).value * self.kwh_per_unit(day)
            if self.meter.unit == "m3":
                scaled += self._carried_over(day)
            step = self.curve.tariff.on(day).rounding_kwh
            self._kwh[day] = round_ratio(scaled.numerator, scaled.denominator * MILLION * step) * step
        return self._kwh[day]

    def _carried_over(self, day: date) -> Value:
        """A new conversion factor applies to what flows from its day on, not to the whole register."""
        carried: Value = 0
        for change in self.curve.tariff.factors.changes(date.min, day):
            # A change before the meter's first known state has nothing to carry over.
            with suppress(Held):
                carried += self.on(change - DAY).value * (self.kwh_per_unit(change - DAY) - self.kwh_per_unit(change))
        return carried

    def _point(self, index: int) -> State:
        curve = self.curve
        day, register = curve.days[index], curve.registers[index]
        if register is None:
            return State(curve.values[index], day, None, curve.bridges[day], date.max)
        return State(curve.values[index], day, register, "", day)

    def _dated(self, day: date, *, otherwise: str) -> State:
        index = bisect_left(self.curve.days, day)
        if index == len(self.curve.days) or self.curve.days[index] != day:
            raise Held(otherwise, meter=self.meter.code, day=day)
        return self._point(index)

    def _at_month_end(self, end: date) -> State:
        curve, meter = self.curve, self.meter
        if end <= meter.installed:
            return self._dated(meter.installed, otherwise="no_first_reading")
        if meter.removed and end >= meter.removed:
            curve.check_unbroken(meter.removed)
            return self._dated(meter.removed, otherwise="no_final_reading")
        after = bisect_right(curve.days, end)
        has_after = after < len(curve.days)
        near = end not in self._handovers
        if after and (curve.days[after - 1] == end or (near and end - curve.days[after - 1] <= WINDOW)):
            return self._point(after - 1)
        curve.check_unbroken(end)
        if has_after and near and curve.days[after] - end <= WINDOW:
            return self._point(after)
        if not after:
            raise Held("no_opening_reading", meter=meter.code, day=end)
        if has_after:
            return State(curve.linear(end), end, None, "between", curve.days[after])
        value, method = curve.estimate(end, good=after - 1)
        return State(value, end, None, method, date.max)

    def _inside(self, month: Month, day: date) -> State:
        days = self.curve.days
        after = bisect_left(days, day)
        if after < len(days) and days[after] == day:
            return self._point(after)
        opening, end = month.first_day - DAY, month.last_day
        if after and days[after - 1] > opening:
            left_day, left = days[after - 1], self._point(after - 1)
        else:
            left_day, left = opening, self.on(opening)
        if after < len(days) and days[after] < end:
            right_day, right = days[after], self._point(after)
        else:
            right_day, right = end, self.on(end)
        if left.day == right.day and left.value == right.value:
            return left
        value = between(day, left_day, left.value, right_day, right.value)
        return State(value, day, None, right.method or left.method, max(left.horizon, right.horizon))

"""A delivery point's consumption: the sum over its meters. No Django and no I/O."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property, partial

from customers.facts import PointFacts
from heatbilling.core.dated import Dated
from heatbilling.core.periods import DAY, Month
from metering.curve import NO_YARDSTICKS, WINDOW, Curve, build_curve
from metering.facts import MeterFacts
from metering.scaling import Yardsticks
from metering.states import MeterStates


class PointUsage:
    def __init__(self, point: PointFacts, meters: Sequence[MeterFacts], yardsticks: Yardsticks = NO_YARDSTICKS) -> None:
        self.yardsticks = yardsticks
        self.point = point
        self.meters = meters
        self.main_meters = [meter for meter in meters if meter.premises_id is None]
        self._states: dict[int, MeterStates] = {}
        self._counting: dict[tuple[str, Month], list[MeterStates]] = {}

    def states(self, meter: MeterFacts) -> MeterStates:
        if meter.id not in self._states:
            terms = self.point.terms
            connected_kw = Dated(zip(terms.starts, [values.connected_kw for values in terms.values], strict=True))
            replaced = self._replaced_by(meter)
            curve = build_curve(
                meter,
                tariff=self.point.tariff,
                connected_kw=connected_kw,
                yardsticks=self.yardsticks,
                predecessor=partial(self._curve, replaced) if replaced else None,
            )
            self._states[meter.id] = MeterStates(curve, handovers=self._handovers)
        return self._states[meter.id]

    def counted_days(self, kind: str, first: date, last: date) -> list[tuple[date, date]]:
        """The runs of days on which this kind counts: hot water does not while the heat meter covers it."""
        if kind != "hot_water":
            return [(first, last)]
        runs: list[tuple[date, date]] = []
        starts = [first, *self.point.terms.changes(first, last)]
        for start, following in zip(starts, [*starts[1:], last + DAY], strict=True):
            terms = self.point.terms.on(start)
            if not (terms and terms.hot_water_in_heat_meter):
                begun = runs.pop()[0] if runs and runs[-1][1] + DAY == start else start
                runs.append((begun, following - DAY))
        return runs

    def meters_of(self, kind: str, month: Month) -> list[MeterStates]:
        """The point's own meters of a kind that are in place, and count, in a month."""
        if (kind, month) not in self._counting:
            first, last = month.first_day, month.last_day
            meters = [meter for meter in self.main_meters if meter.kind == kind and meter.in_place(first, last)]
            counting = meters if meters and self.counted_days(kind, first, last) else []
            self._counting[kind, month] = [self.states(meter) for meter in counting]
        return self._counting[kind, month]

    def kwh(self, kind: str, month: Month, last: date | None = None) -> int:
        """Used in a month, or from its start to the end of the day `last`."""
        runs = self.counted_days(kind, month.first_day, last or month.last_day)
        return sum(meter.kwh(*run) for meter in self.meters_of(kind, month) for run in runs)

    @staticmethod
    def first_day_without(meters: Sequence[MeterFacts], first: date, last: date) -> date | None:
        """The first of these days on which none of the meters is in place."""
        day = first
        for meter in sorted(meters, key=lambda meter: meter.installed):
            if meter.in_place(day, day):
                if meter.removed is None or meter.removed >= last:
                    return None
                day = meter.removed + DAY
        return day

    def _curve(self, meter: MeterFacts) -> Curve:
        return self.states(meter).curve

    def _replaced_by(self, meter: MeterFacts) -> MeterFacts | None:
        """The only meter of this kind and place that was removed on the day when this one was installed."""
        removed = [
            old
            for old in self.meters
            if old.removed == meter.installed
            and old.id != meter.id
            and (old.kind, old.premises_id) == (meter.kind, meter.premises_id)
        ]
        return removed[0] if len(removed) == 1 and removed[0].installed < meter.installed else None

    @cached_property
    def _handovers(self) -> set[date]:
        """The months' ends within five days of a move out of a house."""
        ends = {
            month.last_day
            for contract in (*self.point.contracts, *self.point.former_contracts)
            if contract.end
            and contract.end < date.max - 2 * WINDOW
            and contract.premises.is_at(self.point.id, contract.end)
            for month in (Month.of(contract.end - WINDOW), Month.of(contract.end))
            if abs(month.last_day - contract.end) <= WINDOW
        }
        return {end for end in ends if len(self.point.premises_on(end)) == 1}

"""One delivery point's months. Each figure is worked out once, and only if some contract needs it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from customers.facts import ContractFacts
from heatbilling.core.holding import Held
from heatbilling.core.money import round_ratio
from heatbilling.core.periods import DAY, Month
from invoicing.calculation.facts import BillingContext, SiteFacts
from invoicing.calculation.shares import Shares, disconnected_days, shares_for, split_whole
from metering.usage import PointUsage
from tariffs.rules import TariffRules


@dataclass(frozen=True, slots=True)
class Split:
    """A month's consumption of one kind, in whole kWh."""

    total: int
    parts: dict[int, int]
    shares: Shares


class Site:
    def __init__(self, facts: SiteFacts, context: BillingContext) -> None:
        self.facts = facts
        self.context = context
        self.point = facts.point
        # By id, the points that its contracts' premises belonged to before, and this one.
        self.related: Mapping[int, Site] = {}
        self.usage = PointUsage(facts.point, facts.meters, facts.yardsticks)
        self._shares: dict[tuple[str, Month], Shares] = {}
        self._splits: dict[tuple[str, Month], Split | None] = {}
        self._days_off: dict[Month, dict[int, set[date]]] = {}
        self._years: dict[int, tuple[str, int] | None] = {}

    def tariff_on(self, day: date) -> TariffRules:
        return self.point.tariff.on(day)

    def billed_kinds(self, month: Month) -> tuple[str, ...]:
        return self.tariff_on(month.first_day).billed_kinds(month.first_day, month.last_day)

    def serving(self, contract: ContractFacts, day: date) -> "Site":
        """The point that the contract's premises belong to on that day."""
        if contract.premises.is_at(self.point.id, day):
            return self
        return self.related[contract.premises.points.at(day)]

    def shares(self, purpose: str, month: Month) -> Shares:
        if (purpose, month) not in self._shares:
            shares = shares_for(purpose, month=month, usage=self.usage, allocators=self.facts.allocators)
            self._shares[purpose, month] = shares
        return self._shares[purpose, month]

    def split(self, kind: str, month: Month) -> Split | None:
        """None where the tariff does not bill this kind, or the point has no meter of it that month."""
        if (kind, month) not in self._splits:
            split = None
            if kind in self.billed_kinds(month) and self.usage.meters_of(kind, month):
                total = self.usage.kwh(kind, month)
                shares = self.shares("heat" if kind == "gas" else kind, month)
                split = Split(total, split_whole(total, shares.of, codes=self._codes), shares)
            self._splits[kind, month] = split
        return self._splits[kind, month]

    def days_off(self, premises_id: int, month: Month) -> set[date]:
        """The days on which a flat of a shared building is disconnected."""
        if month not in self._days_off:
            is_shared = len(self.point.premises_on(month.last_day)) > 1
            self._days_off[month] = disconnected_days(self.point, month) if is_shared else {}
        return self._days_off[month].get(premises_id, set())

    def used(self, kind: str, premises_id: int, first: date, last: date) -> int:
        """A premises' kWh on some days of one month.

        Its part is spread over its connected days as the point's meters ran, or over all days if they stood on those.
        """
        month = Month.of(first)
        split = self.split(kind, month)
        if split is None or not split.total:
            return 0
        part, off = split.parts.get(premises_id, 0), self.days_off(premises_id, month)
        missed = {day: self._point_kwh(kind, month, day) - self._point_kwh(kind, month, day - DAY) for day in off}
        if sum(missed.values()) == split.total:
            missed = {}
        total = split.total - sum(missed.values())

        def by_the_end_of(day: date) -> int:
            if day == month.last_day:
                return part
            so_far = self._point_kwh(kind, month, day) - sum(kwh for on, kwh in missed.items() if on <= day)
            sign = -1 if total < 0 else 1
            return round_ratio(sign * part * so_far, sign * total)

        return by_the_end_of(last) - by_the_end_of(first - DAY)

    def _point_kwh(self, kind: str, month: Month, day: date) -> int:
        return self.usage.kwh(kind, month, day) if day >= month.first_day else 0

    def group(self, contract: ContractFacts, day: date) -> str:
        """The group that the day's year was reclassified to, or else the latest that a year or staff gave before."""
        site, agreed = self.serving(contract, day), contract.values_on(day)
        tariff = site.tariff_on(day)
        if tariff.group_limits.starts:
            latest = min(day.year, self.context.closed_year, (contract.end or date.max).year)
            first = max(contract.start.year, self.context.first_month.year, agreed.group_since.year)
            for year in range(latest, first - 1, -1):
                end = date(year, 12, 31)
                then = site if year == day.year else self.serving(contract, end)
                if then.tariff_on(end).code == tariff.code and (reclassified := then.reclassification(year)):
                    return reclassified[0]
        return agreed.group

    def reclassification(self, year: int) -> tuple[str, int] | None:
        """The group and kWh of a closed year that the point was supplied and billed for from its start."""
        if year not in self._years:
            self._years[year] = self._reclassify(year)
        return self._years[year]

    def _reclassify(self, year: int) -> tuple[str, int] | None:
        january, december = Month(year, 1), Month(year, 12)
        end = december.last_day
        tariff = self.tariff_on(end)
        if not (
            self.context.first_month <= january
            and year <= self.context.closed_year
            and tariff.group_limits.on(end)
            and any(contract.start <= january.first_day for contract in self.point.contracts_on(january.first_day))
            and any(contract.start <= end <= (contract.end or end) for contract in self.point.contracts_on(end))
        ):
            return None
        kwh = sum(
            self.usage.states(meter).kwh(january.first_day, end)
            for meter in self.usage.main_meters
            if meter.kind in tariff.billed_kinds(january.first_day, end) and meter.in_place(january.first_day, end)
        )
        group = tariff.group_for(yearly_kwh=kwh, on=end)
        if group is None:
            raise Held("no_group", kwh=kwh, year=year)
        return group, kwh

    def vat_rate(self, day: date, *, service: bool = False) -> Decimal:
        rate = (self.context.standard_vat if service else self.context.energy_vat).on(day)
        if rate is None:
            raise Held("no_vat_rate", day=day)
        return rate

    @cached_property
    def _codes(self) -> dict[int, str]:
        return {premises.id: premises.code for premises in self.point.premises}

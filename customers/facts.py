"""Places and contracts as the calculation sees them. No Django and no I/O."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.dated import Dated
from heatbilling.core.periods import DAY, Month
from tariffs.rules import PriceTable, TariffRules


class PointValues(NamedTuple):
    connected_kw: Decimal | None = None
    billing_kw: Decimal | None = None
    daily_kwh: Decimal | None = None
    maintenance: bool = False
    hot_water_in_heat_meter: bool = False
    allocator_weight: Decimal = Decimal("0.7")

    @property
    def band_kw(self) -> Decimal | None:
        """The power that chooses among prices by power."""
        return self.connected_kw if self.billing_kw is None else self.billing_kw


class PremisesValues(NamedTuple):
    area_m2: Decimal | None = None
    volume_m3: Decimal | None = None
    installed_kw: Decimal | None = None
    boiler: bool = False
    position_factor: Decimal = Decimal(1)
    occupants: int | None = None


class ContractValues(NamedTuple):
    """A contract's terms, with its own values where they leave one empty."""

    group: str
    billing: str
    payer_id: int
    period_months: int = 1
    # When staff last changed the group. That ends the group which an earlier gas year gave.
    group_since: date = date.min


class ServiceFacts(NamedTuple):
    day: date
    code: str
    charge: str
    quantity: Decimal


class ReductionFacts(NamedTuple):
    code: str
    tariff: str
    charge: str
    first: date
    last: date
    percent: Decimal
    group: str = ""
    # Its line's name, by language.
    names: Mapping[str, str] = {}

    def covers(self, *, day: date, group: str) -> bool:
        return self.first <= day <= self.last and self.group in ("", group)


class KeyFacts(NamedTuple):
    id: int
    purpose: str
    valid_from: date
    valid_to: date | None
    rejection: str
    # By premises.
    percents: Mapping[int, Decimal]


@dataclass(frozen=True, slots=True, kw_only=True)
class PremisesFacts:
    id: int
    code: str
    label: str = ""
    terms: Dated[PremisesValues]
    # The ids of its delivery points. Empty if it has only ever had one.
    points: Dated[int] = field(default_factory=Dated)

    def is_at(self, point_id: int, day: date) -> bool:
        """Ask it only of a point that lists these premises."""
        return not self.points.starts or self.points.at(day) == point_id


@dataclass(frozen=True, slots=True, kw_only=True)
class ContractFacts:
    id: int
    code: str
    customer_id: int
    premises: PremisesFacts
    group: str
    start: date
    end: date | None = None
    billing: str = "metered"
    due_days: int | None = None
    order_reference: str = ""
    terms: Dated[ContractValues] = field(default_factory=Dated)
    prices: Dated[PriceTable] = field(default_factory=Dated)
    services: Sequence[ServiceFacts] = ()

    def days_in(self, month: Month) -> tuple[date, date] | None:
        """The first and last day of the month on which the contract runs."""
        first, last = max(self.start, month.first_day), min(self.end or date.max, month.last_day)
        return (first, last) if first <= last else None

    def values_on(self, day: date) -> ContractValues:
        """Outside the contract's days, those of its first or last."""
        dated = self.terms.on(max(self.start, min(day, self.end or day))) if self.terms.starts else None
        return dated or ContractValues(self.group, self.billing, self.customer_id)

    def billing_in(self, month: Month) -> list[tuple[date, date, str]]:
        """Its days of the month as runs, each with its billing."""
        if (days := self.days_in(month)) is None:
            return []
        if not self.terms.starts:
            return [(*days, self.billing)]
        starts = [days[0], *self.terms.changes(*days)]
        ends = [*(start - DAY for start in starts[1:]), days[1]]
        return [(first, last, self.values_on(first).billing) for first, last in zip(starts, ends, strict=True)]

    def payer_in(self, month: Month) -> int:
        return self.values_on(month.first_day).payer_id if self.terms.starts else self.customer_id

    def payers_until(self, day: date) -> list[int]:
        return list(dict.fromkeys([self.customer_id, *(values.payer_id for _, values in self.terms.until(day))]))

    def last_month_due(self, month: Month) -> Month:
        """The last month that this month's run bills: the end of a billing period, or of the contract."""
        if self.terms.starts and (self.end is None or self.end > month.last_day):
            while month.number % self.values_on(month.first_day).period_months:
                month -= 1
        return month


@dataclass(frozen=True, slots=True, kw_only=True)
class PointFacts:
    id: int
    code: str
    address: str = ""
    # `tariff.on` gives a month's rules, also those of an earlier tariff.
    tariff: TariffRules
    network_id: int | None = None
    terms: Dated[PointValues]
    # All that have ever belonged to it.
    premises: Sequence[PremisesFacts]
    # Those that are billed with this point, because it is their premises' latest.
    contracts: Sequence[ContractFacts]
    # Those whose premises have changed to another point.
    former_contracts: Sequence[ContractFacts] = ()
    # Oldest first.
    keys: Sequence[KeyFacts] = ()
    # Those for the point, its street or a whole tariff, in the order of their codes.
    reductions: Sequence[ReductionFacts] = ()

    def reductions_in(self, month: Month) -> list[ReductionFacts]:
        first, last = month.first_day, month.last_day
        current = (each for each in self.reductions if each.first <= last and first <= each.last)
        return [each for each in current if each.tariff == self.tariff.on(first).code]

    def premises_on(self, day: date) -> list[PremisesFacts]:
        return [premises for premises in self.premises if premises.terms.on(day) and premises.is_at(self.id, day)]

    def as_on(self, day: date) -> "PointFacts":
        """With that day's tariff alone."""
        return replace(self, tariff=self.tariff.on(day)) if self.tariff.versions.starts else self

    def contracts_on(self, day: date) -> list[ContractFacts]:
        """Those whose premises belong to the point on that day, whether or not they run then."""
        return [each for each in (*self.contracts, *self.former_contracts) if each.premises.is_at(self.id, day)]

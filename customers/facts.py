"""Places and contracts as the calculation sees them. No Django and no I/O."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.dated import Dated
from heatbilling.core.periods import Month
from tariffs.rules import PriceTable, TariffRules


class PointValues(NamedTuple):
    connected_kw: Decimal | None = None
    billing_kw: Decimal | None = None
    daily_kwh: Decimal | None = None
    maintenance: bool = False
    hot_water_in_heat_meter: bool = False
    allocator_weight: Decimal = Decimal("0.7")


class PremisesValues(NamedTuple):
    area_m2: Decimal | None = None
    volume_m3: Decimal | None = None
    installed_kw: Decimal | None = None
    boiler: bool = False
    position_factor: Decimal = Decimal(1)


class ServiceFacts(NamedTuple):
    day: date
    code: str
    charge: str
    quantity: Decimal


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
    prices: Dated[PriceTable] = field(default_factory=Dated)
    services: Sequence[ServiceFacts] = ()

    def days_in(self, month: Month) -> tuple[date, date] | None:
        """The first and last day of the month on which the contract runs."""
        first, last = max(self.start, month.first_day), min(self.end or date.max, month.last_day)
        return (first, last) if first <= last else None


@dataclass(frozen=True, slots=True, kw_only=True)
class PointFacts:
    id: int
    code: str
    address: str = ""
    tariff: TariffRules
    network_id: int | None = None
    terms: Dated[PointValues]
    premises: Sequence[PremisesFacts]
    contracts: Sequence[ContractFacts]
    # Oldest first.
    keys: Sequence[KeyFacts] = ()

    def premises_on(self, day: date) -> list[PremisesFacts]:
        return [premises for premises in self.premises if premises.terms.on(day)]

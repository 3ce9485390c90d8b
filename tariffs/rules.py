"""A tariff as the calculation sees it, and how a price is found in it. No Django and no I/O."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

from heatbilling.core.dated import Dated
from heatbilling.core.money import round_to
from heatbilling.core.periods import DAY
from tariffs.units import PRICE_UNITS, fits

DERIVED_PLACES = 5


class PriceCase(NamedTuple):
    """What a price is for. A row leaves empty what it does not name."""

    charge: str
    group: str = ""
    season: str = ""
    size: str = ""
    # The band of power. A row of a lower band fits too, and so does a row without one.
    above_kw: Decimal | None = None


@dataclass(frozen=True, slots=True)
class UnitPrice:
    amount: Decimal
    unit: str
    valid_from: date
    source: Literal["contract", "tariff", "derived"]
    above_kw: Decimal | None = None
    # For one kWh, or for one kW, m², meter and so on for a month. A daily price stays one for a day.
    per_base_unit: Fraction = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "per_base_unit", PRICE_UNITS[self.unit].per_base_unit(Fraction(self.amount)))

    @property
    def rate(self) -> tuple[Fraction, tuple[str, bool]]:
        """Equal for the same price in different units."""
        return self.per_base_unit, PRICE_UNITS[self.unit].measure


PriceTable = Mapping[PriceCase, UnitPrice]


@dataclass(frozen=True, slots=True, kw_only=True)
class ChargeRule:
    code: str
    base: str
    kinds: tuple[str, ...] = ()
    contracts: str = "all"
    groups: tuple[str, ...] = ()
    condition: str = ""
    boiler_addition: Decimal = Decimal(0)
    minimum: Decimal | None = None
    priced_as: str = ""
    optional: bool = False
    is_levy: bool = False
    valid_from: date = date.min
    valid_to: date = date.max
    article: str = ""
    # By language.
    names: Mapping[str, str] = field(default_factory=dict)
    purposes: Mapping[str, str] = field(default_factory=dict)

    def takes(self, unit: str) -> bool:
        return fits(unit, base=self.base, kinds=self.kinds)

    def covers(self, *, day: date, group: str, flat: bool) -> bool:
        if not self.valid_from <= day <= self.valid_to or (self.groups and group not in self.groups):
            return False
        if flat:
            return self.base != "energy" and self.contracts != "not_flat"
        return self.contracts != "flat"


class Derivation(NamedTuple):
    factor: Decimal
    source_charge: str
    source_group: str


class Factors(NamedTuple):
    hot_water: Decimal = Decimal(50)
    gas: Decimal = Decimal("10.769")


@dataclass(frozen=True, kw_only=True)
class TariffRules:
    """The latest settings. A month is calculated under those that `on` gives for it."""

    code: str
    name: str
    groups: tuple[str, ...]
    charges: tuple[ChargeRule, ...]
    due_days: int
    flat_in_advance: bool
    rounding_kwh: int
    estimate_method: str
    average_days: int
    allocator_floor: Decimal
    allocator_ceiling: Decimal
    # Each season's first month and day, in the year's order.
    seasons: tuple[tuple[int, int, str], ...]
    # By charge and group.
    derivations: Mapping[tuple[str, str], Derivation]
    notes: Mapping[str, str]
    # What is dated stays out of the repr, which `invoicing.calculation.digest` takes for the undated part.
    price_lists: Dated[PriceTable] = field(repr=False)
    factors: Dated[Factors] = field(repr=False)
    # Each group with its upper limit, lowest first.
    group_limits: Dated[list[tuple[str, int | None]]] = field(repr=False)
    # Each one's first and last day.
    heating_periods: tuple[tuple[date, date], ...] = field(default=(), repr=False)
    # The whole rules from each month in which they changed. Empty if they never did.
    versions: "Dated[TariffRules]" = field(default_factory=Dated, repr=False)

    def on(self, day: date) -> "TariffRules":
        return self.versions.at(day) if self.versions.starts else self

    @property
    def history(self) -> "Dated[TariffRules]":
        return self.versions if self.versions.starts else Dated([(None, self)])

    @cached_property
    def charge_changes(self) -> list[date]:
        """The days on which a charge begins or no longer applies."""
        starts = {charge.valid_from for charge in self.charges if charge.valid_from > date.min}
        return sorted(starts | {charge.valid_to + DAY for charge in self.charges if charge.valid_to < date.max})

    @cached_property
    def _all_kinds(self) -> tuple[str, ...]:
        return _kinds_sold(self.charges)

    def billed_kinds(self, first: date, last: date) -> tuple[str, ...]:
        """The kinds of energy that the tariff sells on any of these days. A levy follows these and adds none."""
        if not self.charge_changes:
            return self._all_kinds
        return _kinds_sold(each for each in self.charges if each.valid_from <= last and first <= each.valid_to)

    @cached_property
    def bands(self) -> list[Decimal]:
        """Those of all its price lists, the highest first."""
        return bands_of(case for table in self.price_lists.values for case in table)

    def band_of(self, kw: Decimal | None) -> Decimal | None:
        """The highest band that this power is above."""
        return next((band for band in self.bands if kw > band), None) if self.bands and kw else None

    def is_heating(self, day: date) -> bool:
        return any(first <= day <= last for first, last in self.heating_periods)

    def season_on(self, day: date) -> str:
        begun = [code for month, first, code in self.seasons if (month, first) <= (day.month, day.day)]
        return begun[-1] if begun else self.seasons[-1][2] if self.seasons else ""

    def group_for(self, *, yearly_kwh: int | Decimal, on: date) -> str | None:
        limits = self.group_limits.on(on) or []
        return next((group for group, limit in limits if limit is None or yearly_kwh <= limit), None)

    def price(self, case: PriceCase, *, on: date, own: PriceTable | None = None) -> UnitPrice | None:
        """The contract's own price, else the list's for the group, else for all groups, else a derived one."""
        if own and (price := _closest(own, case, "")):
            return price
        table = self.price_lists.on(on)
        if table is None:
            return None
        return listed_price(table, case) or self.derived_price(table, case)

    def derived_price(self, table: PriceTable, case: PriceCase) -> UnitPrice | None:
        derivation = self.derivations.get((case.charge, case.group))
        if derivation is None:
            return None
        source = listed_price(table, case._replace(charge=derivation.source_charge, group=derivation.source_group))
        if source is None:
            return None
        amount = round_to(source.amount * derivation.factor, DERIVED_PLACES)
        return UnitPrice(amount, source.unit, source.valid_from, "derived", source.above_kw)

    def departures(self, table: PriceTable) -> Iterable[tuple[PriceCase, UnitPrice, UnitPrice]]:
        """Each listed price that is not what the act's ratio gives, with the price that would be."""
        variants = sorted({(case.season, case.size) for case in table})
        seen = set()
        for charge, group in self.derivations:
            for (season, size), band in product(variants, [None, *bands_of(table)]):
                case = PriceCase(charge, group, season, size, band)
                listed, derived = listed_price(table, case), self.derived_price(table, case)
                if listed and derived and listed.rate != derived.rate:
                    if (charge, group, listed, derived) not in seen:
                        yield case, listed, derived
                    seen.add((charge, group, listed, derived))


def in_succession(tariffs: Dated[TariffRules]) -> TariffRules:
    """A delivery point's tariffs as one, whose versions and conversion factors follow its changes of tariff."""
    versions, factors = [], []
    for first, following, tariff in zip(tariffs.starts, [*tariffs.starts[1:], date.max], tariffs.values, strict=True):
        versions += [(day, tariff.on(day)) for day in (first, *tariff.versions.changes(first, following - DAY))]
        factors += [(day, tariff.factors.at(day)) for day in (first, *tariff.factors.changes(first, following - DAY))]
    return replace(tariffs.values[-1], versions=Dated(versions), factors=Dated(factors))


def _kinds_sold(charges: Iterable[ChargeRule]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(kind for charge in charges if not charge.is_levy for kind in charge.kinds))


def bands_of(cases: Iterable[PriceCase]) -> list[Decimal]:
    """The highest first."""
    return sorted({case.above_kw for case in cases if case.above_kw is not None}, reverse=True)


def listed_price(table: PriceTable, case: PriceCase) -> UnitPrice | None:
    return _closest(table, case, case.group) or _closest(table, case, "")


def _closest(table: PriceTable, case: PriceCase, group: str) -> UnitPrice | None:
    """A row that names the season or the size beats one that names neither. Then the highest band wins."""
    bands = [] if case.above_kw is None else [band for band in bands_of(table) if band <= case.above_kw]
    for season, size in ((case.season, case.size), ("", case.size), (case.season, ""), ("", "")):
        for band in (*bands, None):
            if price := table.get((case.charge, group, season, size, band)):  # type: ignore[call-overload]
                return price
    return None

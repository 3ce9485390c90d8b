"""A contract's month, cut wherever anything that a charge depends on changes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

from customers.facts import ContractFacts, PointValues, PremisesValues
from heatbilling.core.holding import Held
from heatbilling.core.money import plain
from heatbilling.core.periods import DAY, Month
from invoicing.calculation.site import Site
from invoicing.calculation.workings import Part
from tariffs.rules import ChargeRule, PriceCase, TariffRules, UnitPrice


@dataclass(frozen=True, slots=True)
class Segment:
    first: date
    last: date
    season: str
    group: str
    is_flat: bool
    point: PointValues
    premises: PremisesValues

    def cut(self, starts: Iterable[date]) -> list["Segment"]:
        """A new piece begins on each of these days that lies within it."""
        firsts = sorted({self.first, *(day for day in starts if self.first < day <= self.last)})
        lasts = [*(first - DAY for first in firsts[1:]), self.last]
        return [replace(self, first=first, last=last) for first, last in zip(firsts, lasts, strict=True)]


@dataclass(frozen=True, slots=True)
class ContractMonth:
    site: Site
    contract: ContractFacts
    month: Month
    tariff: TariffRules
    language: str
    segments: list[Segment]

    def segments_of(self, charge: ChargeRule) -> list[Segment]:
        """Those on which the charge applies."""
        covered = [each for each in self.segments if charge.covers(day=each.first, group=each.group, flat=each.is_flat)]
        if not charge.condition:
            return covered
        if charge.condition == "maintenance":
            return [segment for segment in covered if segment.point.maintenance]
        if charge.condition == "heating":
            periods, end = self.tariff.heating_periods, self.month.last_day
            starts = [day for first, last in periods for day in (first, min(last, end) + DAY)]
            return [piece for each in covered for piece in each.cut(starts) if self.tariff.is_heating(piece.first)]
        wanted = charge.condition == "billing_power"
        return [segment for segment in covered if (segment.point.billing_kw is not None) == wanted]

    def price(self, charge: ChargeRule, segment: Segment, size: str = "") -> UnitPrice | None:
        """None only for an optional charge: any other missing price holds the contract."""
        band = self.tariff.band_of(segment.point.band_kw)
        case = PriceCase(charge.priced_as or charge.code, segment.group, segment.season, size, band)
        price = self.tariff.price(case, on=segment.first, own=self.contract.prices.on(segment.first))
        if price is None and not charge.optional:
            lowest = case._replace(above_kw=min(self.tariff.bands, default=None))
            if segment.point.band_kw is None and self.tariff.price(lowest, on=segment.first):
                raise Held("no_power_for_price", point=self.site.point.code, charge=case.charge, day=segment.first)
            raise no_price(case, segment.first)
        if price and not charge.takes(price.unit):
            raise Held("wrong_price_unit", charge=case.charge, unit=price.unit, day=price.valid_from)
        return price


def price_part(price: UnitPrice, first: date, last: date) -> Part:
    part: Part = {
        "first_day": first.isoformat(),
        "last_day": last.isoformat(),
        "price_list": price.valid_from.isoformat(),
        "price_source": price.source,
    }
    if price.above_kw:
        part["above_kw"] = plain(price.above_kw)
    return part


def no_price(case: PriceCase, day: date) -> Held:
    return Held("no_price", charge=" ".join(filter(None, (case.charge, case.size))), group=case.group, day=day)


def cut_month(site: Site, contract: ContractFacts, first: date, last: date) -> list[Segment]:
    point, tariff = site.point, site.tariff_on(first)
    changes = {first, *_season_starts(tariff, first), *tariff.charge_changes}
    for dated in (point.terms, contract.premises.terms, contract.terms, tariff.price_lists, contract.prices):
        changes.update(dated.changes(first, last))
    starts = sorted(day for day in changes if first <= day <= last)
    segments = []
    for start, following in zip(starts, [*starts[1:], last + DAY], strict=True):
        point_values, premises_values = point.terms.on(start), contract.premises.terms.on(start)
        if point_values is None:
            raise Held("no_point_terms", point=point.code, day=start)
        if premises_values is None:
            raise Held("no_premises_terms", premises=contract.premises.code, day=start)
        season, group = tariff.season_on(start), site.group(contract, start)
        is_flat = contract.values_on(start).billing == "flat"
        segments.append(Segment(start, following - DAY, season, group, is_flat, point_values, premises_values))
    return segments


def _season_starts(tariff: TariffRules, day: date) -> list[date]:
    return [day.replace(day=first) for month, first, _ in tariff.seasons if month == day.month]

"""A contract's month, cut wherever anything that a charge depends on changes."""

from dataclasses import dataclass
from datetime import date

from customers.facts import ContractFacts, PointValues, PremisesValues
from heatbilling.core.holding import Held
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
        wanted = charge.condition == "billing_power"
        return [segment for segment in covered if (segment.point.billing_kw is not None) == wanted]

    def price(self, charge: ChargeRule, segment: Segment, size: str = "") -> UnitPrice | None:
        """None only for an optional charge: any other missing price holds the contract."""
        case = PriceCase(charge.priced_as or charge.code, segment.group, segment.season, size)
        price = self.tariff.price(case, on=segment.first, own=self.contract.prices.on(segment.first))
        if price is None and not charge.optional:
            raise no_price(case, segment.first)
        if price and not charge.takes(price.unit):
            raise Held("wrong_price_unit", charge=case.charge, unit=price.unit, day=price.valid_from)
        return price


def price_part(price: UnitPrice, first: date, last: date) -> Part:
    return {
        "first_day": first.isoformat(),
        "last_day": last.isoformat(),
        "price_list": price.valid_from.isoformat(),
        "price_source": price.source,
    }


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

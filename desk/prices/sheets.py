"""A price list as the public reads it: every group's price, derived ones included, net and gross."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import product

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import cents, round_to
from heatbilling.core.periods import DAY
from heatbilling.models import VatRate
from tariffs.loading import price_table, rules_of
from tariffs.models import Charge, ConnectionRules, PriceList, PriceSetting, ServiceCode, Tariff
from tariffs.rules import (
    DERIVED_PLACES,
    ChargeRule,
    PriceCase,
    PriceTable,
    TariffRules,
    UnitPrice,
    bands_of,
    listed_price,
)
from tariffs.setting.indexation import indexed_price, movement_of
from tariffs.units import DIMENSION_OF_BASE


@dataclass(frozen=True, kw_only=True)
class Row:
    name: str
    case: str
    unit: str
    net: Decimal
    vat_percent: Decimal | None

    @property
    def gross(self) -> Decimal | None:
        if self.vat_percent is None:
            return None
        gross = self.net * (100 + self.vat_percent) / 100
        # A fee for one thing is paid in cents.
        return cents(gross) if self.unit == unit_name("piece") else round_to(gross, DERIVED_PLACES)


@dataclass(frozen=True, kw_only=True)
class Sheet:
    price_list: PriceList
    last_day: date | None
    # The day whose VAT rates it shows: today, or the list's day that is nearest to today.
    vat_day: date
    rows: list[Row]
    notes: list[str]


def published_periods(tariff: Tariff) -> list[tuple[PriceList, date | None]]:
    """Each approved list with its last day, newest first."""
    lists = list(tariff.price_lists.filter(approved=True).order_by("-valid_from"))
    return list(zip(lists, [None, *(price_list.valid_from - DAY for price_list in lists)], strict=False))


def sheet_of(price_list: PriceList, *, last_day: date | None, today: date) -> Sheet:
    tariff, table = price_list.tariff, price_table(price_list)
    day = min(max(today, price_list.valid_from), last_day or date.max)
    rules, connecting = rules_of(tariff).on(day), ConnectionRules.of(tariff)
    rates = VatRate.objects.filter(country=tariff.country, valid_from__lte=day).order_by("valid_from")
    percents = dict(rates.values_list("kind", "percent"))
    rows, notes = [], []
    for charge in _charges(rules, table):
        if charge.valid_to < price_list.valid_from or charge.valid_from > (last_day or date.max):
            continue
        is_service = charge.base == Charge.Base.SERVICE
        vat_percent = percents.get(VatRate.Kind.STANDARD if is_service else VatRate.Kind.ENERGY)
        name = charge.names[formatting.language()]
        for case, price in _prices(charge, rules, table):
            net, unit = price.amount, price.unit
            if charge.code == ServiceCode.CONNECTION:
                unit = "kW" if connecting.fee_per_kw else unit
                net, note = _indexed_fee(tariff, connecting.fee_index, net, day)
                notes += [f"{name}: {note}"] if note else []
            rows.append(Row(name=name, case=case, unit=unit_name(unit), net=net, vat_percent=vat_percent))
        if rows and rows[-1].name == name:
            notes += [*_validity(charge, name, price_list.valid_from, last_day), *_conditions(charge, name)]
        if charge.boiler_addition and rows and rows[-1].name == name:
            addition = f"{formatting.number(charge.boiler_addition)} {'m²' if charge.base == 'area' else 'kW'}"
            notes.append(_("%(name)s: a hot-water boiler adds %(addition)s.") % {"name": name, "addition": addition})
    if bands_of(table):
        notes.append(_("Prices by power go by the billing power, or else the connected power."))
    notes += filter(None, [rules.notes[formatting.language()]])
    return Sheet(price_list=price_list, last_day=last_day, vat_day=day, rows=rows, notes=list(dict.fromkeys(notes)))


def _validity(charge: ChargeRule, name: str, first: date, last: date | None) -> Iterator[str]:
    """Where the charge applies on only some of the list's days."""
    if charge.valid_from > first:
        yield _("%(name)s applies from %(day)s.") % {"name": name, "day": formatting.day(charge.valid_from)}
    if charge.valid_to < (last or date.max):
        yield _("%(name)s applies until %(day)s.") % {"name": name, "day": formatting.day(charge.valid_to)}


def _conditions(charge: ChargeRule, name: str) -> Iterator[str]:
    if charge.condition == Charge.Condition.HEATING:
        yield _("%s is charged only for the days of the heating period.") % name
    if charge.minimum:
        unit = DIMENSION_OF_BASE[charge.base]
        least = f"{formatting.number(charge.minimum)} {'' if unit == 'month' else unit_name(unit)}".strip()
        yield _("%(name)s: at least %(least)s is billed.") % {"name": name, "least": least}


def unit_name(unit: str) -> str:
    words = {"month": _("month"), "year": _("year"), "day": _("day"), "hour": _("hour"), "piece": _("piece")}
    return "/".join((words | {"m2": "m²", "m3": "m³"}).get(part, part) for part in unit.split("/"))


def _charges(rules: TariffRules, table: PriceTable) -> list[ChargeRule]:
    """The tariff's charges, then the services that only the list names."""
    undeclared = sorted({case.charge for case in table} - {charge.code for charge in rules.charges})
    names = dict(ServiceCode.choices)
    return [
        *rules.charges,
        *(
            ChargeRule(code=code, base=Charge.Base.SERVICE, names={formatting.language(): str(names.get(code, code))})
            for code in undeclared
        ),
    ]


def _prices(charge: ChargeRule, rules: TariffRules, table: PriceTable) -> Iterator[tuple[str, UnitPrice]]:
    """Each price that the charge can have, with words for the groups, season, meter size and power that it is for."""
    code = charge.priced_as or charge.code
    sources = {code} | {rule.source_charge for (derived, _group), rule in rules.derivations.items() if derived == code}
    cases = [case for case in table if case.charge in sources]
    seasons = _season_names(rules) if any(case.season for case in cases) else {"": ""}
    sizes = sorted({case.size for case in cases}, key=lambda size: (not size, len(size), size))
    for season, season_name in seasons.items():
        for size, (band, band_name) in product(sizes, _band_names(cases).items()):
            groups: dict[UnitPrice, list[str]] = defaultdict(list)
            for group in charge.groups or rules.groups:
                case = PriceCase(code, group, season, size, band)
                if price := listed_price(table, case) or rules.derived_price(table, case):
                    groups[price].append(group)
            size_name = size or (_("other sizes") if len(sizes) > 1 else "")
            for price, names in groups.items():
                group_name = "" if len(names) == len(rules.groups) else f"{_('group')} {', '.join(names)}"
                yield " · ".join(filter(None, (group_name, season_name, size_name, band_name))), price


def _band_names(cases: list[PriceCase]) -> dict[Decimal | None, str]:
    """Each band runs up to the next. Above 0 kW is the lowest there can be."""
    limits = bands_of(cases)[::-1]
    lower: list[Decimal | None] = list(limits) if limits[:1] == [0] else [None, *limits]
    names = {}
    for low, high in zip(lower, [*lower[1:], None], strict=True):
        above = _("above %s") % f"{formatting.number(low)} kW" if low else ""
        up_to = _("up to %s") % f"{formatting.number(high)} kW" if high else ""
        names[low] = ", ".join(filter(None, (above, up_to)))
    return names


def _season_names(rules: TariffRules) -> dict[str, str]:
    """Seasons are named by their days, since their codes are in no particular language."""
    spans = defaultdict(list)
    for (month, day, code), (next_month, next_day, _code) in zip(
        rules.seasons, rules.seasons[1:] + rules.seasons[:1], strict=True
    ):
        last = date(2001, next_month, next_day) - DAY
        spans[code].append(f"{day}.\N{NO-BREAK SPACE}{month}.–{last.day}.\N{NO-BREAK SPACE}{last.month}.")
    return {code: ", ".join(texts) for code, texts in spans.items()} or {"": ""}


def _indexed_fee(tariff: Tariff, index: str, base_price: Decimal, day: date) -> tuple[Decimal, str]:
    if not index:
        return base_price, ""
    base_date = formatting.day(PriceSetting.of(tariff).base_date or day)
    try:
        movement = movement_of(tariff, index, on=day)
    except Refused:
        return base_price, _("this is the price of %s, and an index is applied to it when it is billed.") % base_date
    note = _("the price of %(date)s, moved by an index. %(movement)s.") % {"date": base_date, "movement": movement}
    return indexed_price(base_price, movement.change), note

"""From stored tariffs to `tariffs.rules`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.bulk import records_by
from heatbilling.core.dated import Dated
from heatbilling.models import Language
from tariffs.models import (
    Charge,
    DerivedPrice,
    EarlierSetting,
    GroupLimit,
    HeatingPeriod,
    Price,
    PriceList,
    Season,
    Tariff,
    TariffFactors,
)
from tariffs.rules import ChargeRule, Derivation, Factors, PriceCase, PriceTable, TariffRules, UnitPrice

_PARTS: tuple[type[Model], ...] = (
    Charge,
    Season,
    DerivedPrice,
    TariffFactors,
    GroupLimit,
    HeatingPeriod,
    EarlierSetting,
)


def load_rules(tariff_ids: Collection[int]) -> dict[int, TariffRules]:
    """With approved price lists only."""
    parts: dict[type[Model], dict[int, list[Any]]] = {
        model: records_by(model, "tariff_id", tariff_ids) for model in _PARTS
    }
    approved = [
        each for lists in records_by(PriceList, "tariff_id", tariff_ids).values() for each in lists if each.approved
    ]
    prices = records_by(Price, "price_list_id", [each.pk for each in approved])
    rules = {}
    for tariff in Tariff.objects.filter(pk__in=tariff_ids).defer("text"):
        own = {model: records[tariff.pk] for model, records in parts.items()}
        tables = Dated(
            (each.valid_from, _table(each, prices[each.pk])) for each in approved if each.tariff_id == tariff.pk
        )
        rules[tariff.pk] = _with_versions(_rules(tariff, own, tables), own[EarlierSetting])
    return rules


def rules_of(tariff: Tariff) -> TariffRules:
    return load_rules([tariff.pk])[tariff.pk]


def price_table(price_list: PriceList) -> PriceTable:
    return _table(price_list, price_list.prices.all())


def _table(price_list: PriceList, prices: Iterable[Price]) -> PriceTable:
    return {
        PriceCase(row.charge, row.group, row.season, row.size, row.above_kw): UnitPrice(
            row.price, row.unit, price_list.valid_from, "tariff", row.above_kw
        )
        for row in prices
    }


def with_only(rules: TariffRules, price_list: PriceList) -> TariffRules:
    """The tariff as if it had always had its latest settings and only this list, approved or not."""
    return replace(rules, price_lists=Dated([(None, price_table(price_list))]), versions=Dated())


def ratio_warnings(price_list: PriceList) -> list[str]:
    message = _(
        "The price of %(charge)s for group %(group)s is %(listed)s, where the act's ratio gives %(derived)s. "
        "The listed price is used."
    )
    return [
        message
        % {
            "charge": case.charge,
            "group": case.group,
            "listed": f"{formatting.number(listed.amount)}/{listed.unit}",
            "derived": f"{formatting.number(derived.amount)}/{derived.unit}",
        }
        for case, listed, derived in rules_of(price_list.tariff)
        .on(price_list.valid_from)
        .departures(price_table(price_list))
    ]


def _rules(tariff: Tariff, parts: Mapping[type[Model], list[Any]], price_lists: Dated[PriceTable]) -> TariffRules:
    factors: list[tuple[date | None, Factors]] = [
        (row.valid_from if index else None, Factors(row.hot_water_kwh_per_m3, row.gas_kwh_per_m3))
        for index, row in enumerate(parts[TariffFactors])
    ]
    limits = defaultdict(list)
    for limit in parts[GroupLimit]:
        limits[limit.valid_from].append((limit.group, limit.up_to_kwh))
    return TariffRules(
        code=tariff.code,
        name=tariff.name,
        groups=tuple(tariff.groups),
        charges=tuple(map(_charge_rule, parts[Charge])),
        due_days=tariff.due_days,
        flat_in_advance=tariff.flat_in_advance,
        rounding_kwh=tariff.rounding_kwh,
        estimate_method=tariff.estimate_method,
        average_days=tariff.average_days,
        allocator_floor=tariff.allocator_floor,
        allocator_ceiling=tariff.allocator_ceiling,
        seasons=_seasons(parts[Season]),
        derivations=_derivations(parts[DerivedPrice]),
        notes=_texts(tariff, "note"),
        price_lists=price_lists,
        factors=Dated(factors or [(None, Factors())]),
        group_limits=Dated(limits.items()),
        heating_periods=tuple((row.first_day, row.last_day or date.max) for row in parts[HeatingPeriod]),
    )


def _with_versions(latest: TariffRules, earlier: Iterable[EarlierSetting]) -> TariffRules:
    """Undo the changes, the newest first."""
    rules, former = latest, []
    newest_first = sorted(earlier, key=lambda row: row.changed_on, reverse=True)
    for changed_on, settings in groupby(newest_first, key=lambda row: row.changed_on):
        for setting in settings:
            rules = _with_setting(rules, setting)
        former.append((changed_on, rules))
    return replace(latest, versions=Dated.ending_in(latest, former)) if former else latest


def _with_setting(rules: TariffRules, earlier: EarlierSetting) -> TariffRules:
    value = earlier.typed_value()
    if earlier.setting == "seasons":
        return replace(rules, seasons=_seasons(value))
    if earlier.setting == "derived_prices":
        return replace(rules, derivations=_derivations(value))
    change: dict[str, Any] = {earlier.setting: tuple(value) if isinstance(value, list) else value}
    if not earlier.charge:
        return replace(rules, **change)
    charges = (replace(charge, **change) if charge.code == earlier.charge else charge for charge in rules.charges)
    return replace(rules, charges=tuple(charges))


def _seasons(seasons: Iterable[Season]) -> tuple[tuple[int, int, str], ...]:
    return tuple(sorted((season.first_month, season.first_day, season.code) for season in seasons))


def _derivations(rows: Iterable[DerivedPrice]) -> dict[tuple[str, str], Derivation]:
    return {(row.charge, row.group): Derivation(row.factor, row.source_charge, row.source_group) for row in rows}


def _charge_rule(charge: Charge) -> ChargeRule:
    return ChargeRule(
        code=charge.code,
        base=charge.base,
        kinds=tuple(charge.kinds),
        contracts=charge.contracts,
        groups=tuple(charge.groups),
        condition=charge.condition,
        boiler_addition=charge.boiler_addition,
        minimum=charge.minimum,
        priced_as=charge.priced_as,
        optional=charge.optional,
        is_levy=charge.is_levy,
        valid_from=charge.valid_from or date.min,
        valid_to=charge.valid_to or date.max,
        article=charge.article,
        names=_texts(charge, "name"),
        purposes=_texts(charge, "purpose"),
    )


def _texts(row: Model, stem: str) -> dict[str, str]:
    """A text in each language, falling back on whichever language has one."""
    texts = {language: getattr(row, f"{stem}_{language}") for language in Language.values}
    fallback = texts["en"] or next(filter(None, texts.values()), "")
    return {language: text or fallback for language, text in texts.items()}

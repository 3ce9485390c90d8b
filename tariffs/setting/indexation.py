"""Prices that follow indices (Travnik art. 27 and 33). Every change is measured from the base date."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import round_to
from tariffs.models import ConnectionRules, IndexWeight, PriceIndex, PriceList, PriceSetting, Tariff
from tariffs.rules import DERIVED_PLACES, PriceCase
from tariffs.setting.drafts import case_of, describe, draft_with, list_in_force


@dataclass(frozen=True)
class Movement:
    index: PriceIndex
    value: Decimal
    valid_from: date

    @property
    def change(self) -> Fraction:
        return Fraction(self.value) / Fraction(self.index.base_value) - 1

    def __str__(self) -> str:
        figures = f"{formatting.number(self.index.base_value)} → {formatting.number(self.value)} {self.index.unit}"
        return f"{self.index}: {figures.strip()} ({formatting.day(self.valid_from)}), {_percent(self.change)}"


def movement_of(tariff: Tariff, code: str, *, on: date) -> Movement:
    index = tariff.indices.filter(code=code).first()
    if index is None:
        raise Refused(_("The tariff has no index %s.") % code, code="unknown_index")
    latest = index.values.filter(valid_from__lte=on).order_by("-valid_from").first()
    if latest is None:
        message = _("The index “%(index)s” has no value for %(date)s. Enter one under index values.")
        raise Refused(message % {"index": index, "date": formatting.day(on)}, code="no_index_value")
    return Movement(index, latest.value, latest.valid_from)


def indexed_price(base_price: Decimal, change: Fraction) -> Decimal:
    return round_to(Fraction(base_price) * (1 + change), DERIVED_PLACES)


def index_problems(tariff: Tariff) -> list[str]:
    weights = _weights_by_charge(tariff)
    named = {weight.index for rows in weights.values() for weight in rows} | {ConnectionRules.of(tariff).fee_index}
    indices = {"", *tariff.indices.values_list("code", flat=True)}
    charges = set(tariff.charges.values_list("code", flat=True))
    problems = [_("The tariff has no index %s.") % code for code in sorted(named - indices)]
    problems += [_("The tariff has no charge %s.") % code for code in sorted(set(weights) - charges)]
    for charge, rows in weights.items():
        if sum(row.percent for row in rows) > 100:
            problems.append(_("The index weights of %s add up to more than 100.") % charge)
    if any(named) and not PriceSetting.of(tariff).base_date:
        problems.append(_("Indices need a base date. Enter it in the rules for setting prices."))
    return problems


def propose_indexed_prices(*, tariff: Tariff, valid_from: date) -> PriceList:
    """A draft of each base price moved by its weighted indices. The note shows the working."""
    weights = _weights_by_charge(tariff)
    if not weights:
        raise Refused(_("This tariff has no index weights, so its prices follow no index."), code="no_index_weights")
    if problems := index_problems(tariff):
        raise Refused(" ".join(problems), code="cannot_index")
    base_prices = {
        PriceCase(row.charge, row.group, row.season, row.size, row.above_kw): row
        for row in tariff.base_prices.filter(charge__in=weights)
    }
    _require_base_prices(tariff, valid_from, indexed=set(weights), known=set(base_prices))
    weights = {case.charge: weights[case.charge] for case in base_prices}
    codes = dict.fromkeys(weight.index for rows in weights.values() for weight in rows)
    movements = {code: movement_of(tariff, code, on=valid_from) for code in codes}

    base_date = formatting.day(PriceSetting.of(tariff).base_date or valid_from)
    working = [_("Indexation from the base date %s") % base_date, *map(str, movements.values())]
    changes = {}
    for charge, rows in weights.items():
        counted = [(row.percent, _counted(row, movements[row.index].change)) for row in rows]
        changes[charge] = sum((Fraction(percent) / 100 * change for percent, change in counted), Fraction(0))
        terms = " + ".join(f"{formatting.number(percent)} % × ({_percent(change)})" for percent, change in counted)
        working.append(f"{charge}: {terms} = {_percent(changes[charge])}")
    proposals = {case: (indexed_price(row.price, changes[case.charge]), row.unit) for case, row in base_prices.items()}
    working += [
        f"{describe(case)}: {formatting.number(base_prices[case].price, 2)} → {formatting.number(price, 2)} / {unit}"
        for case, (price, unit) in proposals.items()
    ]
    return draft_with(tariff=tariff, valid_from=valid_from, proposals=proposals, note="\n".join(working))


def _require_base_prices(tariff: Tariff, on: date, *, indexed: set[str], known: set[PriceCase]) -> None:
    last = list_in_force(tariff, on)
    listed = [case_of(row) for row in last.prices.filter(charge__in=indexed)] if last else []
    lacking = [describe(case) for case in listed if case not in known]
    if lacking or not known:
        message = _("Enter the base date's price in the tariff's base prices for: %s.")
        raise Refused(message % ", ".join(lacking or sorted(indexed)), code="no_base_price")


def _weights_by_charge(tariff: Tariff) -> dict[str, list[IndexWeight]]:
    weights = defaultdict(list)
    for weight in tariff.index_weights.all():
        weights[weight.charge].append(weight)
    return dict(weights)


def _counted(weight: IndexWeight, change: Fraction) -> Fraction:
    """Past its threshold the whole rise counts, and below it none."""
    threshold = weight.threshold_percent
    return change if threshold is None or change * 100 > Fraction(threshold) else Fraction(0)


def _percent(change: Fraction) -> str:
    return f"{'+' if change > 0 else ''}{formatting.number(round_to(change * 100, 3))} %"

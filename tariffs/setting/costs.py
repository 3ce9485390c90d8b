"""Prices from a year's costs (Travnik art. 13, 26 and 29)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import ZERO, cents, round_to
from tariffs.models import Charge, CostSheet, EnergyKind, PriceList, PriceSetting, Tariff
from tariffs.rules import DERIVED_PLACES, PriceCase
from tariffs.setting.drafts import case_of, draft_with, list_in_force

MONTHS = 12


@dataclass(frozen=True)
class Costing:
    direct: Decimal
    production: Decimal
    bad_debt: Decimal
    # By unit: all costs over the area, direct costs over the heat, and the rest over the power.
    prices: dict[str, Decimal]
    working: list[str]


def costing_of(sheet: CostSheet) -> Costing:
    direct = sum((getattr(sheet, name) for name in sheet.DIRECT_COSTS), ZERO)
    production = sum((getattr(sheet, name) for name in sheet.PRODUCTION_COSTS), ZERO)
    percent = PriceSetting.of(sheet.tariff).bad_debt_percent
    bad_debt = cents((direct + production) * percent / 100)
    spreads = {
        "m2/month": (direct + production + bad_debt, sheet.area_m2, MONTHS, _("Flat rate, per m² a month")),
        "kWh": (direct, sheet.kwh, 1, _("Heat, per kWh")),
        "kW/month": (production + bad_debt, sheet.kw, MONTHS, _("Power, per kW a month")),
    }
    amount, number = formatting.amount, formatting.number
    working = [
        _("Direct costs") + f": {amount(direct)}",
        _("Production costs") + f": {amount(production)}",
        _("Bad debt") + f": {number(percent)} % × {amount(direct + production)} = {amount(bad_debt)}",
    ]
    prices = {}
    for unit, (cost, quantity, months, label) in spreads.items():
        prices[unit] = round_to(Fraction(cost) / Fraction(quantity) / months, DERIVED_PLACES)
        divisor = f"{number(quantity)} / {months}" if months > 1 else number(quantity)
        working.append(f"{label}: {amount(cost)} / {divisor} = {number(prices[unit], 2)}")
    return Costing(direct, production, bad_debt, prices, working)


def propose_cost_prices(sheet: CostSheet) -> PriceList:
    """A draft in which the flat rate, heat and power cover the sheet's costs, for the cases the last list priced."""
    tariff, costing = sheet.tariff, costing_of(sheet)
    last = list_in_force(tariff, sheet.valid_from)
    listed = [case_of(row) for row in last.prices.all()] if last else []
    derived = set(tariff.derived_prices.values_list("charge", "group"))
    proposals = {}
    for charge in tariff.charges.all():
        if unit := _unit_of(charge):
            groups = charge.groups or tariff.groups
            own = [group for group in groups if (charge.code, group) not in derived]
            cases = [case for case in listed if case.charge == charge.code]
            for case in cases or [PriceCase(charge.code, group) for group in ([""] if own == groups else own)]:
                proposals[case] = (costing.prices[unit], unit)
    if not proposals:
        raise Refused(_("This tariff has no flat rate by area, no heat charge and no charge per kW."), code="no_charge")
    note = "\n".join([_("From the cost sheet"), *costing.working])
    return draft_with(tariff=tariff, valid_from=sheet.valid_from, proposals=proposals, note=note)


def _unit_of(charge: Charge) -> str | None:
    # A sheet spreads its costs over twelve months, which a charge for heating days alone would not bring in.
    if charge.is_levy or charge.priced_as or charge.condition == Charge.Condition.HEATING:
        return None
    if charge.base == Charge.Base.AREA and charge.contracts == Charge.Contracts.FLAT:
        return "m2/month"
    if charge.base in (Charge.Base.INSTALLED_POWER, Charge.Base.BILLING_POWER):
        return "kW/month"
    return "kWh" if EnergyKind.HEAT in charge.kinds else None


def cost_sheet_for(tariff: Tariff, valid_from: date) -> CostSheet:
    if sheet := tariff.cost_sheets.filter(valid_from=valid_from).first():
        return sheet
    raise Refused(
        _("There is no cost sheet for prices from %s. Enter one first.") % formatting.day(valid_from),
        code="no_cost_sheet",
        field="valid_from",
    )

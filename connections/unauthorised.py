"""An unauthorised connection: a year's consumption and the costs, due at once (Travnik art. 34)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.utils.translation import gettext as _

from connections import fees
from connections.models import UnauthorisedConnection
from connections.pricing import Prices
from customers.facts import PointValues
from heatbilling.core import formatting
from heatbilling.core.dated import Dated
from heatbilling.core.errors import Refused
from heatbilling.core.money import round_to
from heatbilling.core.periods import DAY, Month
from heatbilling.models import VatRate
from invoicing.issuing.fees import FeeItem
from metering.consumption import point_consumption
from tariffs.models import Charge, EnergyKind
from tariffs.rules import ChargeRule
from tariffs.units import PRICE_UNITS

CHARGE = "unauthorised"
MONTHS = 12


def year_items(case: UnauthorisedConnection) -> list[FeeItem]:
    """At the prices of the day on which it was found."""
    prices, number = Prices(case.tariff, group=case.group, on=case.found_on, kw=_power(case)), formatting.number
    charges = [
        charge
        for charge in prices.rules.charges
        if not charge.is_levy and charge.valid_from <= prices.on <= charge.valid_to
    ]
    if case.area_m2:
        fitting = [c for c in charges if c.base == Charge.Base.AREA and c.contracts == Charge.Contracts.FLAT]
        measured = [(fitting, case.area_m2 * MONTHS, _("%s m² × 12 months at the flat rate") % number(case.area_m2))]
    else:
        measured = [([c for c in charges if kind in c.kinds], kwh, how) for kind, kwh, how in _energy(case)]
    items = []
    for fitting, quantity, how in measured:
        charge = next((c for c in fitting if not c.groups or case.group in c.groups), None)
        if charge is None:
            raise Refused(_("The tariff has no charge to price this by: %s.") % how, code="no_charge")
        name = charge.names[formatting.language()]
        price = prices.price_of(charge.priced_as or charge.code, name)
        if price.unit == "m3":
            quantity /= prices.rules.factors.at(case.found_on).hot_water
        elif case.area_m2 and (PRICE_UNITS[price.unit].daily or charge.condition == Charge.Condition.HEATING):
            quantity, how = _by_days(case.area_m2, charge, price.unit, prices)
        item = FeeItem(
            charge=CHARGE,
            name=_("Unauthorised connection, a year's consumption: %s") % name,
            quantity=round_to(quantity / PRICE_UNITS[price.unit].size, 10),
            unit=price.unit,
            price=price.amount,
            notes=[how, _("At the price of the day it was found, %s") % formatting.day(case.found_on)],
            vat=VatRate.Kind.ENERGY,
        )
        items.append(item)
    return items


def _power(case: UnauthorisedConnection) -> Decimal | None:
    rows = case.point.terms.all() if case.point else ()
    terms = Dated((row.valid_from, PointValues(row.connected_kw, row.billing_kw)) for row in rows).on(case.found_on)
    return terms.band_kw if terms else None


def _by_days(area_m2: Decimal, charge: ChargeRule, unit: str, prices: Prices) -> tuple[Decimal, str]:
    """The days of the twelve months before, or their heating days."""
    last = Month.of(prices.on) - 1
    days = [month.first_day + DAY * n for month in (last - (MONTHS - 1)).through(last) for n in range(month.days)]
    if charge.condition == Charge.Condition.HEATING:
        days = list(filter(prices.rules.is_heating, days))
    if not days:
        raise Refused(_("No heating period is on record for the last twelve months."), code="no_heating_days")
    periods = sum(Fraction(1, 1 if PRICE_UNITS[unit].daily else Month.of(day).days) for day in days)
    names = {"area": formatting.number(area_m2), "days": len(days)}
    return round_to(Fraction(area_m2) * periods, 10), _("%(area)s m² × %(days)s days at the flat rate") % names


@transaction.atomic
def bill_unauthorised(case: UnauthorisedConnection, *, today: date, **costs: Decimal | None) -> None:
    case.become(UnauthorisedConnection.Status.BILLED)
    fees.refuse_second_bill(case, CHARGE)
    prices = Prices(case.tariff, group=case.group, on=today)
    if not fees.bill(
        case, lambda: year_items(case) + prices.work_costs(costs), today=today, due_days=0, address=case.address
    ):
        raise Refused(_("There is nothing to bill."), code="nothing_to_bill")
    case.save()


def _energy(case: UnauthorisedConnection) -> list[tuple[str, Decimal, str]]:
    if case.point is None:
        sold = {kind for charge in case.tariff.charges.all() for kind in charge.kinds}
        kind = EnergyKind.HEAT if EnergyKind.HEAT in sold else EnergyKind.GAS
        kwh = case.kwh or Decimal(0)
        return [(kind, kwh, _("Estimated at %s kWh a year") % formatting.number(kwh))]
    last = Month.of(case.found_on) - 1
    first = last - (MONTHS - 1)
    if not case.point.meters.filter(installed__lte=first.first_day).exists():
        raise Refused(
            _("The delivery point has not been metered for twelve months. Use the area or an estimate."),
            code="not_metered_for_a_year",
        )
    message = _("%(kwh)s kWh measured at %(point)s, %(first)s – %(last)s")
    span = {"point": case.point, "first": formatting.month(first), "last": formatting.month(last)}
    used = {kind: kwh for kind, kwh in point_consumption(case.point, first, last).items() if kwh}
    if not used:
        raise Refused(
            _("The delivery point's meters show no use in those months. Use the area or an estimate."),
            code="no_metered_use",
        )
    return [(kind, Decimal(kwh), message % {"kwh": formatting.number(kwh), **span}) for kind, kwh in used.items()]

"""The lines of connection fees, each with its calculation, in the active language."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from connections.models import PowerBasis
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from invoicing.issuing.fees import FeeItem
from tariffs.loading import rules_of
from tariffs.models import ConnectionRules, PriceSetting, ServiceCode, Tariff
from tariffs.rules import PriceCase, UnitPrice
from tariffs.setting.indexation import indexed_price, movement_of

# Travnik art. 32.
WORK_COSTS = (ServiceCode.DRAINING, ServiceCode.LABOUR, ServiceCode.VENTING, ServiceCode.PAPERWORK)


class Prices:
    """A tariff's approved prices for one group on one day."""

    def __init__(self, tariff: Tariff, *, group: str, on: date, kw: Decimal | None = None) -> None:
        self.tariff, self.group, self.on = tariff, group, on
        self.rules = rules_of(tariff).on(on)
        self.band = self.rules.band_of(kw)

    def price_of(self, code: str, name: str) -> UnitPrice:
        case = PriceCase(code, self.group, self.rules.season_on(self.on), above_kw=self.band)
        price = self.rules.price(case, on=self.on)
        if price is None:
            message = _(
                "The price list for %(day)s has no price of %(charge)s for group %(group)s. Enter 0 if it is free."
            )
            raise Refused(
                message % {"day": formatting.day(self.on), "charge": f"{name} ({code})", "group": self.group},
                code="no_price",
            )
        return price

    def service(self, code: ServiceCode, quantity: Decimal) -> FeeItem:
        charge = next((charge for charge in self.rules.charges if charge.code == code), None)
        name = charge.names[formatting.language()] if charge else str(code.label)
        price = self.price_of(code.value, name)
        article = charge.article if charge else ""
        return FeeItem(
            charge=code.value, name=name, quantity=quantity, unit=price.unit, price=price.amount, article=article
        )

    def work_costs(self, quantities: Mapping[str, Decimal | None]) -> list[FeeItem]:
        return [self.service(code, quantity) for code in WORK_COSTS if (quantity := quantities.get(code))]

    def connection_fee(self, *, kw: Decimal | None, basis: str) -> FeeItem:
        """Travnik art. 9 and 27. The list holds the base date's price, which the index then moves."""
        rules, item, notes = ConnectionRules.of(self.tariff), self.service(ServiceCode.CONNECTION, Decimal(1)), []
        if rules.fee_per_kw:
            if not kw:
                raise Refused(
                    _("The connection fee is priced per kW. Enter the power."), code="power_missing", field="kw"
                )
            power = _("Power of %(basis)s: %(kw)s kW") % {"basis": PowerBasis(basis).label, "kw": formatting.number(kw)}
            if basis == PowerBasis.RADIATORS and rules.network_loss_percent:
                kw = kw * (100 + rules.network_loss_percent) / 100
                losses = {"percent": formatting.number(rules.network_loss_percent), "kw": formatting.number(kw)}
                power += " " + _("+ %(percent)s %% for network losses = %(kw)s kW") % losses
            item, notes = replace(item, quantity=kw, unit="kW"), [power]
        if rules.fee_index:
            movement = movement_of(self.tariff, rules.fee_index, on=self.on)
            base_date = formatting.day(PriceSetting.of(self.tariff).base_date or self.on)
            base = _("Price on %(date)s: %(price)s") % {"date": base_date, "price": formatting.number(item.price, 2)}
            item, notes = replace(item, price=indexed_price(item.price, movement.change)), [*notes, base, str(movement)]
        return replace(item, notes=notes)


def has_lapsed(rules: ConnectionRules, *, since: date, on: date) -> bool:
    """Whether service has been off for more than the years that keep a connection paid for (Travnik art. 28)."""
    years = rules.lapse_years
    return years is not None and (on.year - years, on.month, on.day) > (since.year, since.month, since.day)

"""What a contract owes for a month: a pure function of dated facts."""

from datetime import date

from customers.facts import ContractFacts, ServiceFacts
from heatbilling.core.holding import Held
from heatbilling.core.money import LARGEST_AMOUNT, cents
from heatbilling.core.periods import Month
from invoicing.calculation.energy import Sold, energy_lines
from invoicing.calculation.fixed import fixed_lines
from invoicing.calculation.lines import DraftLine
from invoicing.calculation.reductions import Charged, monthly_charged, reduction_lines, service_charged
from invoicing.calculation.segments import ContractMonth, cut_month, no_price, price_part
from invoicing.calculation.site import Site
from invoicing.calculation.workings import Workings
from tariffs.rules import ChargeRule, PriceCase


def has_charges(contract: ContractFacts, month: Month) -> bool:
    return bool(contract.days_in(month) or _services_in(contract, month))


def owed_lines(site: Site, contract: ContractFacts, month: Month, *, language: str = "en") -> list[DraftLine]:
    """It raises `Held` where the facts do not give an amount."""
    if not has_charges(contract, month):
        return []
    site = site.serving(contract, month.first_day)
    tariff = site.tariff_on(month.first_day)
    reductions = site.point.reductions_in(month)
    lines: list[DraftLine] = []
    charged: list[Charged] = []
    if days := contract.days_in(month):
        for first, last, billing in contract.billing_in(month):
            _check_contract(site, contract.values_on(first).group, billing, first, last)
        billed = ContractMonth(site, contract, month, tariff, language, cut_month(site, contract, *days))
        sold: Sold = set()
        for charge in tariff.charges:
            if charge.base == "energy":
                lines += energy_lines(billed, charge, sold=sold)
            elif charge.base != "service":
                lines += fixed_lines(billed, charge)
        if reductions:
            charged += monthly_charged(billed, reductions, lines)
    services = [_service_line(site, contract, service, language) for service in _services_in(contract, month)]
    lines += services
    if reductions:
        charged += map(service_charged, services)
        lines += reduction_lines(reductions, charged, month=month, language=language)
    for line in lines:
        if abs(line.net) > LARGEST_AMOUNT:
            raise Held("amount_too_large", charge=line.charge, month=month, amount=line.net)
    return lines


def _services_in(contract: ContractFacts, month: Month) -> list[ServiceFacts]:
    return [service for service in contract.services if month.first_day <= service.day <= month.last_day]


def _check_contract(site: Site, group: str, billing: str, first: date, last: date) -> None:
    tariff = site.tariff_on(first)
    if group not in tariff.groups:
        raise Held("unknown_group", group=group)
    if billing == "flat" and not any(
        charge.contracts == "flat" and charge.valid_from <= last and first <= charge.valid_to
        for charge in tariff.charges
    ):
        raise Held("no_flat_rate")
    if billing != "metered":
        return
    meters = [meter for meter in site.usage.main_meters if meter.kind != "hot_water"]
    if day := site.usage.first_day_without(meters or site.usage.main_meters, first, last):
        raise Held("no_meter", point=site.point.code, day=day)
    in_place = [meter for meter in meters if meter.in_place(first, last)]
    if in_place and not any(meter.kind in tariff.billed_kinds(first, last) for meter in in_place):
        raise Held("meter_not_in_tariff", meter=in_place[0].code)


def _service_line(site: Site, contract: ContractFacts, service: ServiceFacts, language: str) -> DraftLine:
    day = service.day
    tariff, group = site.tariff_on(day), site.group(contract, day)
    point = site.point.terms.on(day)
    case = PriceCase(
        service.charge, group, tariff.season_on(day), above_kw=tariff.band_of(point.band_kw if point else None)
    )
    price = tariff.price(case, on=day, own=contract.prices.on(day))
    if price is None:
        raise no_price(case, day)
    named = (charge for charge in tariff.charges if charge.code == service.charge and charge.base == "service")
    charge = next(named, ChargeRule(code=service.charge, base="service"))
    if not charge.valid_from <= day <= charge.valid_to:
        raise Held("charge_not_valid", charge=service.charge, day=day)
    if not charge.takes(price.unit):
        raise Held("wrong_price_unit", charge=service.charge, unit=price.unit, day=price.valid_from)
    workings: Workings = {
        "base": "service",
        "service": service.code,
        "date": day.isoformat(),
        "group": group,
        "parts": [price_part(price, day, day)],
    }
    if charge.article:
        workings["article"] = charge.article
    return DraftLine(
        month=Month.of(day),
        charge=service.charge,
        name=charge.names.get(language, service.charge),
        quantity=service.quantity,
        unit=price.unit,
        price=price.amount,
        net=cents(service.quantity * price.amount),
        vat_rate=site.vat_rate(day, service=True),
        workings=workings,
    )

"""Plain sentences on how a line was worked out, from what the line stored, in the active language."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from heatbilling.core import formatting
from invoicing.calculation.workings import MeterSpan, Workings
from invoicing.documents.estimates import estimate_sentences
from invoicing.documents.quantities import (
    TIMES,
    advance_text,
    days_between,
    days_of,
    measure,
    percent,
    price_text,
    quantity_text,
    unrounded_amount,
)
from invoicing.documents.reductions import reduction_sentences
from invoicing.models import Line
from tariffs.units import PRICE_UNITS


def explain(line: Line) -> list[str]:
    """It makes no query for a line that was fetched through its document."""
    workings: Workings = line.workings
    currency = line.document.currency
    return [
        *_origin(line),
        *map(_meter, workings.get("meters", [])),
        *_quantity(line),
        *reduction_sentences(line),
        *interest_sentences(workings, currency),
        *workings.get("notes", []),
        *_arithmetic(line, currency),
        *_sources(workings),
    ]


def concerned_number(line: Line) -> str:
    """The number of the document that a line corrects or charges for, if any."""
    return line.document.particulars["concerned"][str(line.concerns_id)][0] if line.concerns_id else ""


def is_supply(line: Line) -> bool:
    """Whether the tariff gave the line, and not a clerk or the customer's account."""
    return line.workings.get("base") not in ("interest", "costs", "prepayment", "fee")


def is_lump_sum(line: Line) -> bool:
    return (
        line.workings.get("base") in ("interest", "costs", "prepayment", "reduction") or "takes_back" in line.workings
    )


def share_rule_name(rule: str) -> str:
    return {
        "key": _("by the agreed key"),
        "sub_meters": _("by the flats' own meters"),
        "allocators": _("by allocators and heated area"),
        "occupants": _("by occupants"),
        "area": _("by heated area"),
    }[rule]


def season_name(season: str) -> str:
    return {"winter": _("winter price"), "summer": _("summer price")}.get(season, season)


def bands_of(workings: Workings) -> list[str]:
    """The powers above which the line's price applies."""
    limits = dict.fromkeys(part["above_kw"] for part in workings.get("parts", []) if "above_kw" in part)
    return [measure(limit, "kW") for limit in limits]


def building_share(workings: Workings, kwh: int) -> str:
    sentence = _("The building used %(total)s. Your share is %(share)s, %(rule)s; your days come to %(used)s.") % {
        "total": measure(workings["point_kwh"], "kWh"),
        "share": percent(workings["share"]),
        "rule": share_rule_name(workings["share_rule"]),
        "used": measure(kwh, "kWh"),
    }
    if days := workings.get("disconnected_days"):
        sentence += " " + _("The share leaves out the days on which the premises were disconnected (%s).") % days
    return sentence


def fixed_share(workings: Workings) -> str:
    names = {"share": percent(workings["share"]), "rule": share_rule_name(workings["share_rule"])}
    return _("Your share of the building's fixed charges is %(share)s, %(rule)s.") % names


def _origin(line: Line) -> Iterator[str]:
    if not line.concerns_id:
        return
    names = {"number": concerned_number(line), "month": formatting.month(line.month)}
    if line.reverses_id and (line.document.cancels_id or "takes_back" not in line.workings):
        yield _("This takes back a line of document %(number)s, which was worked out as follows.") % names
    elif is_supply(line):
        yield _("This is %(month)s worked out again. It corrects document %(number)s.") % names
    else:
        yield _("This concerns document %(number)s.") % names


def _meter(span: MeterSpan) -> str:
    def state(value: str, estimated: bool) -> str:
        return measure(value, span["unit"]) + (f" ({pgettext('meter state', 'calculated')})" if estimated else "")

    return _("Meter %(meter)s went from %(old)s on %(first)s to %(new)s on %(last)s: %(used)s.") % {
        "meter": span["meter"],
        "old": state(span["from_value"], span["from_estimated"]),
        "first": formatting.day(span["from_date"]),
        "new": state(span["to_value"], span["to_estimated"]),
        "last": formatting.day(span["to_date"]),
        "used": advance_text(span),
    }


def _quantity(line: Line) -> Iterator[str]:
    workings: Workings = line.workings
    if "point_kwh" in workings:
        yield building_share(workings, abs(line.kwh))
    elif "share" in workings:
        yield fixed_share(workings)
    yield from estimate_sentences(line)
    for volume in workings.get("volumes", []):
        names = {"used": measure(volume["kwh"], "kWh"), "factor": measure(volume["kwh_per_m3"], "kWh")}
        yield _("Hot water is priced by volume: %(used)s, at %(factor)s for a m³.") % names
    if workings.get("base") == "levy":
        yield _("This levy is charged on the energy billed to you, and passed on to the state.")
    if workings.get("base") == "service":
        yield _("On %s this service was rendered.") % formatting.day(workings["date"])
    if "days_in_month" not in workings:
        return
    if workings.get("heating_days"):
        yield _("It is charged only for the days of the heating period.")
    for part in workings["parts"]:
        if PRICE_UNITS[line.unit].daily:
            yield _("The price is for a day, and is charged for %s.") % days_between(
                part["first_day"], part["last_day"]
            )
        elif days_of(part) < workings["days_in_month"]:
            days = {"days": days_of(part), "of": workings["days_in_month"]}
            period = days_between(part["first_day"], part["last_day"])
            yield _("%(period)s is %(days)s of the month's %(of)s days.") % {"period": period, **days}
        if "meter" in part:
            yield _("The fee is for meter %(meter)s, of size %(size)s.") % part
        if "boiler" in part:
            yield _("%s is included for a hot-water boiler.") % measure(part["boiler"], workings["base_unit"])
        if "raised_from" in part:
            unit = "" if workings["base_unit"] == "month" else workings["base_unit"]
            names = {"least": measure(part["base"], unit), "own": measure(part["raised_from"], unit)}
            yield _("The tariff bills at least %(least)s, where the actual figure is %(own)s.") % names
    if line.unit.endswith("year"):
        yield _("The price is for a year, and each month pays a twelfth of it.")


def interest_sentences(workings: Workings, currency: str) -> Iterator[str]:
    for stretch in workings.get("interest", []):
        yield _("%(principal)s was overdue %(period)s (days: %(days)s), at %(percent)s %% a year: %(amount)s.") % {
            "principal": formatting.amount(stretch["principal"], currency),
            "period": days_between(stretch["first_day"], stretch["last_day"]),
            "days": stretch["days"],
            "percent": formatting.number(stretch["percent"]),
            "amount": unrounded_amount(stretch["amount"], currency),
        }
    if before := Decimal(workings.get("charged_before", 0)):
        yield _("Interest of %s was charged before, and is deducted.") % formatting.amount(before, currency)


def _arithmetic(line: Line, currency: str) -> Iterator[str]:
    if not is_lump_sum(line):
        product = f"{quantity_text(line)}{TIMES}{price_text(line, currency)} = {formatting.amount(line.net, currency)}"
        yield product + "." if line.vat_rate is None else _("%s without VAT.") % product
    if line.vat_rate is None:
        yield _("No VAT is charged on it.")


def _sources(workings: Workings) -> Iterator[str]:
    lists = dict.fromkeys((part["price_source"], part["price_list"]) for part in workings.get("parts", []))
    for source, valid_from in lists:
        sentence = {
            "contract": _("The price is your contract's own, valid from %(day)s (group %(group)s)."),
            "tariff": _("The price is from the price list of %(day)s (group %(group)s)."),
            "derived": _("The price is derived by the tariff's rule from the price list of %(day)s (group %(group)s)."),
        }[source]
        group = ", ".join(filter(None, [workings.get("group"), season_name(workings.get("season", ""))]))
        yield sentence % {"day": formatting.day(valid_from), "group": group}
    for band in bands_of(workings):
        yield _("It is the price for delivery points above %s.") % band
    if "article" in workings:
        yield _("The rule is in article %s of the tariff act.") % workings["article"]

"""A line's quantity and price as a reader can follow and multiply them, in the active language."""

from collections import Counter
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import ngettext, pgettext

from heatbilling.core import formatting
from heatbilling.core.money import CURRENCY_SIGNS
from heatbilling.core.periods import count_days
from invoicing.calculation.workings import MeterSpan, Part, Workings
from invoicing.models import Line
from tariffs.units import PRICE_UNITS

NBSP = "\N{NO-BREAK SPACE}"
TIMES = " × "


def unit_name(unit: str) -> str:
    names = {
        "m2": "m²",
        "m3": "m³",
        "day": pgettext("unit", "day"),
        "month": pgettext("unit", "month"),
        "year": pgettext("unit", "year"),
        "hour": pgettext("unit", "h"),
        "piece": pgettext("unit", "pc"),
    }
    return "/".join(names.get(word, word) for word in unit.split("/"))


def measure(value: Decimal | int | str, unit: str) -> str:
    return f"{formatting.number(value, 3 if unit == 'MWh' else 0)}{NBSP}{unit_name(unit)}".strip()


def percent(fraction: str) -> str:
    return f"{formatting.number(Decimal(fraction) * 100, 0, 4)}{NBSP}%"


def days_between(first: date | str, last: date | str) -> str:
    return formatting.day(first) if first == last else f"{formatting.day(first)} – {formatting.day(last)}"


def days_of(part: Part) -> int:
    return count_days(date.fromisoformat(part["first_day"]), date.fromisoformat(part["last_day"]))


def unrounded_amount(value: str, currency: str) -> str:
    """Only the sum of the stretches is rounded to the cent, so each shows its fractions."""
    return f"{formatting.number(value, 2, 4)}{NBSP}{CURRENCY_SIGNS[currency]}"


def price_text(line: Line, currency: str) -> str:
    return f"{formatting.number(line.price, 2)}{NBSP}{CURRENCY_SIGNS[currency]}/{unit_name(line.unit)}".rstrip("/")


def quantity_text(line: Line) -> str:
    """A fixed charge is stored in its price's unit, as 0.00125 MW/year, and shown as 15 kW x 1/12 of a year."""
    if "days_in_month" not in line.workings:
        return measure(line.quantity, line.unit)
    return ("−" if line.quantity < 0 else "") + _fixed_quantity(line.workings, line.unit)


def advance_text(span: MeterSpan) -> str:
    """What a meter counted, with its conversion where it does not count kWh."""
    used = measure(span["kwh"], "kWh")
    advance = Decimal(span["to_value"]) - Decimal(span["from_value"])
    if advance < 0:
        return _("%s (the register passed zero)") % used
    if factor := span.get("kwh_per_unit"):
        return f"{measure(advance, span['unit'])}{TIMES}{formatting.number(factor)} = {used}"
    return used if span["unit"] in ("kWh", "MWh") else f"{measure(advance, span['unit'])} = {used}"


def _fixed_quantity(workings: Workings, unit: str) -> str:
    days: Counter[tuple[str, bool]] = Counter()
    for part in workings["parts"]:
        days[part["base"], "share" in workings and not part.get("own")] += days_of(part)
    if PRICE_UNITS[unit].daily:
        return _daily_quantity(days, workings, unit)
    terms = []
    for (base, shared), count in days.items():
        factors = [] if workings["base_unit"] == "month" and base == "1" else [_base(base, workings["base_unit"], unit)]
        whole, rest = divmod(count, workings["days_in_month"])
        if shared:
            factors.append(percent(workings["share"]))
        if rest:
            factors.append(_("%(days)s/%(of)s days") % {"days": count, "of": workings["days_in_month"]})
        elif whole > 1 or (len(days) > 1 and not factors):
            factors.append(str(whole))
        terms.append(TIMES.join(factors))
    factors = [f"({' + '.join(terms)})"] if len(terms) > 1 else [term for term in terms if term]
    if unit.endswith("year"):
        factors.append(_("1/12 year"))
    elif not any(count % workings["days_in_month"] for count in days.values()):
        factors.append(_("1 month"))
    return TIMES.join(factors)


def _daily_quantity(days: Counter[tuple[str, bool]], workings: Workings, unit: str) -> str:
    terms = []
    for (base, shared), count in days.items():
        factors = [] if workings["base_unit"] == "month" and base == "1" else [_base(base, workings["base_unit"], unit)]
        factors += [percent(workings["share"])] if shared else []
        terms.append(TIMES.join([*factors, ngettext("%s day", "%s days", count) % count]))
    return f"({' + '.join(terms)})" if len(terms) > 1 else terms[0]


def _base(value: str, base_unit: str, price_unit: str) -> str:
    text = measure(value, "" if base_unit == "month" else base_unit)
    return f"{text} ({measure(Decimal(value) / 1000, 'MW')})" if price_unit.startswith("MW/") else text

"""Numbers, amounts and dates as people read them, in the active language."""

from datetime import date
from decimal import Decimal

from django.utils.dates import MONTHS
from django.utils.translation import get_language

from heatbilling.core.money import CURRENCY_SIGNS, plain, round_to
from heatbilling.core.periods import Month

_CONTINENTAL_MARKS = str.maketrans(",.", ".,")


def language() -> str:
    """The active language: `sl`, `bs` or `en`."""
    code = (get_language() or "en")[:2]
    return code if code in ("sl", "bs") else "en"


def number(value: Decimal | int | str, min_places: int = 0, max_places: int = 6) -> str:
    shown = Decimal(plain(round_to(Decimal(value), max(max_places, min_places)), min_places))
    text = f"{shown:,f}".replace("-", "−")
    return text if language() == "en" else text.translate(_CONTINENTAL_MARKS)


def amount(value: Decimal | int | str, currency: str = "") -> str:
    text = number(value, 2, 2)
    return f"{text}\N{NO-BREAK SPACE}{CURRENCY_SIGNS.get(currency, currency)}" if currency else text


def day(value: date | str) -> str:
    value = date.fromisoformat(value) if isinstance(value, str) else value
    if language() == "sl":
        return f"{value.day}.\N{NO-BREAK SPACE}{value.month}.\N{NO-BREAK SPACE}{value.year}"
    return f"{value:%d.%m.%Y}." if language() == "bs" else f"{value:%Y-%m-%d}"


def month(value: Month | date | str) -> str:
    if isinstance(value, str):
        value = Month.parse(value[:7])
    elif isinstance(value, date):
        value = Month.of(value)
    name = str(MONTHS[value.number])
    return f"{name if language() == 'en' else name.lower()} {value.year}"

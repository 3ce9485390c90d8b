"""Exact arithmetic on amounts. The only rounding in the product is half away from zero."""

from decimal import Decimal
from fractions import Fraction

Exact = int | Fraction | Decimal

ZERO = Decimal("0.00")
# The most that a payment slip can carry.
LARGEST_AMOUNT = Decimal("999999999.99")
CURRENCY_OF_COUNTRY = {"SI": "EUR", "BA": "BAM"}
CURRENCY_SIGNS = {"EUR": "€", "BAM": "KM"}


def round_ratio(numerator: int, denominator: int) -> int:
    """The whole number nearest to a ratio with a positive denominator."""
    whole = (2 * abs(numerator) + denominator) // (2 * denominator)
    return whole if numerator >= 0 else -whole


def round_to(value: Exact, places: int) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return Decimal(round_ratio(numerator * 10**places, denominator)).scaleb(-places)


def cents(value: Exact) -> Decimal:
    return round_to(value, 2)


def vat_on(net: Decimal, percent: Decimal) -> Decimal:
    return cents(net * percent / 100)


def plain(value: Decimal, min_places: int = 0) -> str:
    """A decimal for programs to read: a point, no exponent, and no zeros beyond `min_places`."""
    whole, _, decimals = f"{value + 0:f}".partition(".")
    decimals = decimals.rstrip("0").ljust(min_places, "0")
    return f"{whole}.{decimals}" if decimals else whole

"""Checks on bank accounts and tax numbers."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from stdnum import bic, iban
from stdnum.si import ddv


def compact(identifier: str) -> str:
    return "".join(identifier.split()).upper()


def validate_iban(value: str) -> None:
    if not iban.is_valid(value, check_country=False):
        raise ValidationError(_("This is not a valid IBAN. Check it for a mistyped or missing digit."))


def validate_bic(value: str) -> None:
    if not bic.is_valid(value):
        raise ValidationError(_("This is not a valid BIC. It has 8 or 11 letters and digits."))


def validate_slovenian_tax_number(value: str) -> None:
    if not ddv.is_valid(value):
        raise ValidationError(_("This is not a valid Slovenian tax number. Check its eight digits."))


def is_plausible_jib(value: str) -> bool:
    """Whether a BiH company number has its check digit. The rule is unconfirmed, so callers only warn."""
    if not (len(value) == 13 and value.isascii() and value.isdigit()):
        return False
    total = sum(int(digit) * weight for digit, weight in zip(value, (7, 6, 5, 4, 3, 2) * 2, strict=False))
    return (11 - total % 11) % 11 % 10 == int(value[12])

"""Numbers as people write them: either decimal mark, with or without thousands separators."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from django.utils.translation import gettext as _

from heatbilling.tables.reports import Unreadable

POINT, COMMA = ".", ","
LONGEST = 40

_TIDY = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "'": " ", "\N{RIGHT SINGLE QUOTATION MARK}": " "})


def _shape(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[ {other}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{mark}]\d+)?|[{mark}]\d+)", re.ASCII)


_SHAPES = {POINT: _shape(POINT, COMMA), COMMA: _shape(COMMA, POINT)}
# A spreadsheet shortens a long number to `1.23457E+11`. Only a small one, such as `8E-04`, has lost no digits.
_SMALL = re.compile(r"[+-]?\d(?:[.,]\d+)?[eE]-\d{1,2}", re.ASCII)
# Which marks fit a number depends on its outline alone, and a million numbers have few outlines.
_OUTLINE = bytes.maketrans(b"23456789", b"11111111")


def meanings(text: str) -> dict[str, Decimal]:
    """The number under each decimal mark with which the text can be read."""
    return {mark: read_with(mark, text) for mark in fitting_marks(text)}


def read_with(mark: str, text: str) -> Decimal:
    """The mark must be one that fits the text."""
    if not text.replace(mark, "").isdigit():
        text = "".join(text.translate(_TIDY).split()).replace(_other(mark), "")
    return Decimal(text.replace(mark, POINT))


def fitting_marks(text: str) -> tuple[str, ...]:
    return _marks_of(text.encode(errors="replace").translate(_OUTLINE)) if len(text) <= LONGEST else ()


@lru_cache(maxsize=1 << 14)
def _marks_of(outline: bytes) -> tuple[str, ...]:
    text = " ".join(outline.decode().translate(_TIDY).split())
    if _SMALL.fullmatch(text):
        return tuple(mark for mark in _SHAPES if _other(mark) not in text)
    return tuple(mark for mark, shape in _SHAPES.items() if shape.fullmatch(text))


def _other(mark: str) -> str:
    return COMMA if mark == POINT else POINT


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in one way only."""
    return {marks[0] for marks in set(map(fitting_marks, texts)) if len(marks) == 1}


def is_grouped_by(mark: str, text: str) -> bool:
    """Whether the mark can only be this number's thousands separator."""
    return mark in text and (_other(mark) in text or text.count(mark) > 1) and set(meanings(text)) == {_other(mark)}


def from_float(value: float) -> Decimal:
    """A spreadsheet's number, to the 15 digits that it shows."""
    number = Decimal(f"{value:.15g}")
    if not number.is_finite():
        raise not_a_number(str(value))
    return Decimal(f"{number:f}")


def not_a_number(text: str) -> Unreadable:
    return Unreadable(_("“%s” is not a number. Write digits only, such as 1234.5 or 1234,5.") % text[:LONGEST])


def ambiguous(text: str, found: dict[str, Decimal]) -> Unreadable:
    message = _(
        "“%(text)s” can be a whole number (%(whole)s) or a number with three decimals, and nothing else in the "
        "file settles it. Say whether the decimal mark is a comma or a point."
    )
    return Unreadable(message % {"text": text, "whole": max(found.values(), key=abs)}, option="decimal_mark")

"""`{% load figures %}`: the filters `number`, `amount`, `day` and `month`. Empty values print as nothing."""

from collections.abc import Callable
from typing import Any

from django import template

from heatbilling.core import formatting

register = template.Library()


def _unless_empty(write: Callable[..., str]) -> Callable[..., str]:
    def show(value: Any, *options: Any) -> str:
        return "" if value is None or value == "" else write(value, *options)

    return show


@register.filter
def number(value: Any, min_places: int = 0) -> str:
    return _unless_empty(formatting.number)(value, min_places)


@register.filter
def amount(value: Any, currency: str = "") -> str:
    if hasattr(value, "currency"):
        value, currency = value.amount, value.currency.code
    return _unless_empty(formatting.amount)(value, currency)


register.filter("day", _unless_empty(formatting.day))
register.filter("month", _unless_empty(formatting.month))

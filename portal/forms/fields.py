"""The staff's careful parsing of numbers, days and months, with the portal's plain inputs."""

from decimal import Decimal
from typing import Any

from django import forms

from heatbilling.core.formatting import language
from heatbilling.core.money import plain
from heatbilling.staff import forms as staff


class DayField(staff.DayField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")  # type: ignore[assignment]


class MonthField(staff.MonthField):
    widget = forms.DateInput({"type": "month", "placeholder": "2026-01"}, format="%Y-%m")  # type: ignore[assignment]


class FigureField(staff.NumberField):
    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})  # type: ignore[assignment]

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"min_value": 0} | options)

    def prepare_value(self, value: Any) -> Any:
        return plain(value).replace(".", "." if language() == "en" else ",") if isinstance(value, Decimal) else value

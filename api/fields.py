"""Strict input: a misspelt name or a number where text belongs is refused, never passed over or converted."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import serializers
from rest_framework.exceptions import ErrorDetail

from heatbilling.core.periods import Month


class Strict(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := sorted(data.keys() - self.fields.keys())):
            detail = ErrorDetail(_("There is no such name. Use: %s.") % ", ".join(self.fields), "unknown")
            raise serializers.ValidationError({ascii(name)[1:-1][:100]: [detail] for name in unknown})
        return super().to_internal_value(data)


class Text(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": 200, "trim_whitespace": False} | options)

    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str):
            raise serializers.ValidationError(_("Send this as a string, in quotation marks."), "invalid")
        return super().to_internal_value(data)


class Pattern(serializers.RegexField, Text):
    pass


class DecimalText(Pattern):
    def __init__(self, places: int = 6, *, signed: bool = True, **options: Any) -> None:
        message = gettext_lazy("Write digits with a decimal point, such as 12.50, and no more decimals than it takes.")
        pattern = rf"^{'-?' if signed else ''}[0-9]{{1,12}}(\.[0-9]{{1,{places}}})?$"
        super().__init__(pattern, error_messages={"invalid": message}, **options)


class MonthText(Pattern):
    def __init__(self, **options: Any) -> None:
        message = gettext_lazy("Write the month as 2026-01.")
        super().__init__(r"^(19|2[0-9])[0-9]{2}-(0[1-9]|1[0-2])$", error_messages={"invalid": message}, **options)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return Month.parse(super().run_validation(data).strip()).first_day


class Day(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if day.isoformat() != value:
            self.fail("invalid", format="YYYY-MM-DD")
        return day


class Flag(serializers.BooleanField):
    def to_internal_value(self, data: Any) -> bool:
        if not isinstance(data, bool):
            self.fail("invalid", input=data)
        return data


class PageQuery(Strict):
    cursor = Pattern(r"^[0-9]{1,18}$", required=False, help_text="Take it from `next`.")
    limit = serializers.IntegerField(min_value=1, max_value=1000, default=100)

"""Forms for staff pages, with the theme's widgets and the user's own way of writing numbers."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelect
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from unfold import widgets

from heatbilling.core.formatting import language
from heatbilling.core.money import plain
from heatbilling.core.periods import Month

THEMED_WIDGETS: dict[Any, Any] = {
    forms.CheckboxInput: widgets.UnfoldBooleanWidget,
    forms.EmailInput: widgets.UnfoldAdminEmailInputWidget,
    forms.Select: widgets.UnfoldAdminSelectWidget,
    forms.Textarea: widgets.UnfoldAdminTextareaWidget,
    forms.TextInput: widgets.UnfoldAdminTextInputWidget,
}


def _marks() -> tuple[str, str]:
    """The decimal mark and the thousands mark of the active language."""
    return (".", ",") if language() == "en" else (",", ".")


class NumberWidget(widgets.UnfoldAdminTextInputWidget):
    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"inputmode": "decimal", "autocomplete": "off"} | (attrs or {}))

    def format_value(self, value: Any) -> str | None:
        if isinstance(value, Decimal):
            return plain(value).replace(".", _marks()[0])
        return None if value in (None, "") else str(value)


class NumberField(forms.DecimalField):
    """Takes a decimal comma or point, and refuses a number such as 12.345 where it could be read in two ways."""

    widget = NumberWidget

    def to_python(self, value: Any) -> Any:
        if not isinstance(value, str):
            return super().to_python(value)
        decimal_mark, thousands_mark = _marks()
        text = "".join(value.split()).replace("−", "-")
        grouped = re.fullmatch(rf"-?[1-9]\d{{0,2}}((?:[{thousands_mark}]\d{{3}})+)([{decimal_mark}]\d*)?", text)
        if grouped and not grouped[2] and len(grouped[1]) == 4:
            choices = {"whole": text.replace(thousands_mark, ""), "part": text.replace(thousands_mark, decimal_mark)}
            raise ValidationError(gettext("This can be read in two ways. Write %(whole)s or %(part)s.") % choices)
        if grouped:
            text = text.replace(thousands_mark, "")
        return super().to_python(text.replace(",", "."))


class DayWidget(forms.TextInput):
    """A date typed the local way, with the browser's calendar beside it.

    The browser's own date field follows the browser's language, which may put the month first.
    """

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"class": " ".join(widgets.INPUT_CLASSES), "autocomplete": "off"} | (attrs or {}))

    def format_value(self, value: Any) -> str | None:
        with suppress(ValueError):
            value = _read_day(value) if isinstance(value, str) else value
        if isinstance(value, date):
            return f"{value:%Y-%m-%d}" if language() == "en" else f"{value.day}.{value.month}.{value.year}"
        return value or None

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        text = super().render(name, value, {"placeholder": gettext("yyyy-mm-dd")} | (attrs or {}), renderer)
        calendar = format_html('<input type="date" tabindex="-1" aria-label="{}">', gettext("Calendar"))
        return format_html('<span class="day-field">{}{}</span>', text, calendar)


def _read_day(text: str) -> date:
    if local := re.fullmatch(r"(\d{1,2})\. ?(\d{1,2})\. ?(\d{4})\.?", " ".join(text.split()), flags=re.ASCII):
        return date(int(local[3]), int(local[2]), int(local[1]))
    return date.fromisoformat(text.strip())


class DayField(forms.DateField):
    """Takes 31.1.2026 or 2026-01-31 in every language, and nothing that could have the month first."""

    widget = DayWidget
    default_error_messages = {"invalid": _("Write a real date, as 31.1.2026 or 2026-01-31.")}

    def to_python(self, value: Any) -> date | None:
        if not isinstance(value, str) or not value:
            return super().to_python(value)
        with suppress(ValueError):
            if 1900 <= (day := _read_day(value)).year <= 2999:
                return day
        raise ValidationError(self.default_error_messages["invalid"], code="invalid")


class MonthWidget(forms.DateInput):
    input_type = "month"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"class": " ".join(widgets.INPUT_CLASSES), "placeholder": "2026-01"} | (attrs or {}), "%Y-%m")


class MonthField(forms.DateField):
    """A month, cleaned to its first day."""

    widget = MonthWidget
    default_error_messages = {"invalid": _("Write the month as 2026-01.")}

    def to_python(self, value: Any) -> date | None:
        if not isinstance(value, str) or not value:
            return super().to_python(value)
        try:
            return Month.parse(value.strip()).first_day
        except ValueError as error:
            raise ValidationError(self.error_messages["invalid"], code="invalid") from error


class StaffForm(forms.Form):
    """Render it with `{% include "admin/form_fields.html" %}`. List it before `ModelForm` to theme a model's form."""

    # A heading for each field that begins a new part of the form.
    headings: dict[str, StrOrPromise] = {}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            themed(field).heading = self.headings.get(name)  # type: ignore[attr-defined]

    def drop(self, *names: str) -> None:
        for name in names:
            del self.fields[name]


def themed(field: forms.Field) -> forms.Field:
    attrs = field.widget.attrs
    # Each form has its own copies of the fields, and these subclasses only read their input more carefully.
    if type(field) is forms.DecimalField:
        field.__class__ = NumberField
        field.localize = False
    elif type(field) is forms.DateField:
        field.__class__ = DayField
    if type(field.widget) is forms.NumberInput:
        field.widget = NumberWidget()
    elif type(field.widget) is forms.DateInput:
        field.widget = DayWidget(attrs)
    elif widget := THEMED_WIDGETS.get(type(field.widget)):
        if widget is widgets.UnfoldAdminTextareaWidget and str(attrs.get("rows")) == "10":
            attrs["rows"] = 3
        field.widget = NumberWidget() if isinstance(field, NumberField) else widget(attrs=attrs)
        if isinstance(field, forms.ChoiceField):
            field.widget.choices = field.choices
    return field


class LookupWidget(AutocompleteSelect):
    def optgroups(self, name: str, value: Any, attrs: Any = None) -> Any:
        # The value may come from a mistyped address, and Django would put it into a query as it is.
        return super().optgroups(name, [key for key in value if re.fullmatch(r"[0-9]{1,18}", str(key))], attrs)


class LookupField(forms.ModelChoiceField[Any]):
    def label_from_instance(self, obj: Model) -> str:
        return getattr(admin.site._registry.get(type(obj)), "lookup_label", str)(obj)


def lookup_field(model: type[Model], foreign_key: str, **options: Any) -> forms.ModelChoiceField[Any]:
    """A search-as-you-type choice of whatever the model's foreign key points at, so no drop-down lists a table."""
    relation: Any = model._meta.get_field(foreign_key)
    options.setdefault("label", capfirst(relation.verbose_name))
    return LookupField(
        relation.related_model._default_manager.all(), widget=LookupWidget(relation, admin.site), **options
    )

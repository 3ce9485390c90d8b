"""Forms for staff pages, with the theme's widgets and the user's own way of writing numbers."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelect
from django.db.models import Model
from django.utils.text import capfirst
from unfold import widgets

THEMED_WIDGETS: dict[Any, Any] = {
    forms.CheckboxInput: widgets.UnfoldBooleanWidget,
    forms.EmailInput: widgets.UnfoldAdminEmailInputWidget,
    forms.Select: widgets.UnfoldAdminSelectWidget,
    forms.Textarea: widgets.UnfoldAdminTextareaWidget,
    forms.TextInput: widgets.UnfoldAdminTextInputWidget,
}


class StaffForm(forms.Form):
    """Render it with `{% include "admin/form_fields.html" %}`. List it before `ModelForm` to theme a model's form."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            _theme(field)


def _theme(field: forms.Field) -> None:
    attrs = field.widget.attrs
    if type(field.widget) is forms.NumberInput:
        field.localize = True
        field.widget = widgets.UnfoldAdminTextInputWidget({"inputmode": "decimal"})
        field.widget.is_localized = True
    elif type(field.widget) is forms.DateInput:
        field.widget = forms.DateInput({"type": "date", "class": " ".join(widgets.INPUT_CLASSES)}, format="%Y-%m-%d")
    elif themed := THEMED_WIDGETS.get(type(field.widget)):
        field.widget = themed(attrs=attrs)
        if isinstance(field, forms.ChoiceField):
            field.widget.choices = field.choices


def lookup_field(model: type[Model], foreign_key: str, **options: Any) -> forms.ModelChoiceField[Any]:
    """A search-as-you-type choice of whatever the model's foreign key points at, so no drop-down lists a table."""
    relation: Any = model._meta.get_field(foreign_key)
    options.setdefault("label", capfirst(relation.verbose_name))
    return forms.ModelChoiceField(
        relation.related_model._default_manager.all(),
        widget=AutocompleteSelect(relation, admin.site),
        **options,
    )

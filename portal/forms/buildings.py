from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import FileExtensionValidator
from django.utils.translation import gettext_lazy as _

from customers.models import Premises, Purpose
from heatbilling.core.periods import Month
from heatbilling.tables.limits import MEGABYTE
from heatbilling.tables.sheets import SourceFile
from metering.models import AllocatorReading
from portal.buildings import Allocation
from portal.forms.fields import DayField, FigureField, MonthField

MAX_MEGABYTES = 1
Status = AllocatorReading.Status


class MonthForm(forms.Form):
    month = MonthField(label=_("Month"))


class KeyForm(forms.Form):
    purpose = forms.ChoiceField(label=_("What the key splits"), choices=Purpose.choices)
    valid_from = DayField(label=_("valid from"))
    valid_to = DayField(label=_("valid to"), required=False)


class SharesForm(forms.Form):
    def __init__(self, data: Any, *, premises: list[Premises]) -> None:
        super().__init__(data)
        self.premises = premises
        for one in premises:
            self.fields[f"percent_{one.pk}"] = FigureField(
                label=str(one), required=False, max_value=100, max_digits=12, decimal_places=6
            )

    @property
    def percents(self) -> dict[Premises, Decimal]:
        given = ((one, self.cleaned_data[f"percent_{one.pk}"]) for one in self.premises)
        return {one: percent for one, percent in given if percent is not None}


class AllocatorsForm(forms.Form):
    def __init__(self, data: Any, *, premises: list[Premises], stored: Iterable[AllocatorReading]) -> None:
        initial: dict[str, Any] = {}
        for row in stored:
            initial |= {f"units_{row.premises_id}": row.units, f"status_{row.premises_id}": row.status}
        super().__init__(data, initial=initial)
        self.premises = premises
        for one in premises:
            units = FigureField(required=False, max_digits=14, decimal_places=3)
            status = forms.ChoiceField(choices=Status.choices)
            units.widget.attrs["aria-label"] = f"{one}: {_('units')}"
            status.widget.attrs["aria-label"] = f"{one}: {_('status')}"
            self.fields |= {f"units_{one.pk}": units, f"status_{one.pk}": status}

    def rows(self) -> list[tuple[Premises, forms.BoundField, forms.BoundField]]:
        return [(one, self[f"units_{one.pk}"], self[f"status_{one.pk}"]) for one in self.premises]

    def clean(self) -> None:
        for _premises, units, status in self.rows():
            if units.name not in self.cleaned_data:
                continue
            if (self.cleaned_data[units.name] is None) == (self.cleaned_data.get(status.name) == Status.OK):
                self.add_error(units.name, _("Give units if the allocators were read, and none if they were not."))

    def allocations(self, month: Month) -> list[Allocation]:
        cleaned = self.cleaned_data
        return [Allocation(one, month, cleaned[units.name], cleaned[status.name]) for one, units, status in self.rows()]


class UploadForm(forms.Form):
    table = forms.ChoiceField(
        label=_("What does the file hold?"),
        choices=[("allocators", _("Allocator readings")), ("keys", _("Agreed keys"))],
        initial="allocators",
        widget=forms.RadioSelect,
    )
    file = forms.FileField(
        label=_("CSV or Excel file"),
        validators=[FileExtensionValidator(["csv", "xlsx"])],
        widget=forms.FileInput({"accept": ".csv,.xlsx"}),
    )
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark in the file"),
        choices=[("", "–"), (",", "12,5"), (".", "12.5")],
        required=False,
        help_text=_("Only needed if a number could be read in two ways."),
    )

    def clean_file(self) -> SourceFile:
        file = self.cleaned_data["file"]
        if file.size > MAX_MEGABYTES * MEGABYTE:
            names = {"name": file.name, "limit": MAX_MEGABYTES}
            raise forms.ValidationError(_("%(name)s is larger than %(limit)s MB.") % names)
        return SourceFile(file.name, file.read())

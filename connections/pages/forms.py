"""The fields that several steps share."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget

from heatbilling.staff.forms import StaffForm
from tariffs.models import ServiceCode, Tariff


def not_in_the_future(day: date) -> None:
    if day > timezone.localdate():
        raise forms.ValidationError(gettext("This date is in the future."))


def past_day(label: Any) -> forms.DateField:
    return forms.DateField(label=label, initial=timezone.localdate, validators=[not_in_the_future])


def quantity(label: Any, **options: Any) -> forms.DecimalField:
    limits: dict[str, Any] = {"min_value": Decimal("0.001"), "max_digits": 8, "decimal_places": 3, "required": False}
    return forms.DecimalField(label=label, **limits | options)


class ReasonForm(StaffForm):
    reason = forms.CharField(label=_("Why"), max_length=500)


def _cost(code: ServiceCode) -> forms.DecimalField:
    return quantity(code.label, min_value=0, help_text=_("hours or pieces"))


class CostsForm(StaffForm):
    draining = _cost(ServiceCode.DRAINING)
    labour = _cost(ServiceCode.LABOUR)
    venting = _cost(ServiceCode.VENTING)
    paperwork = _cost(ServiceCode.PAPERWORK)
    field_order = ["day", "signatures", "reference"]


class CaseForm(StaffForm):
    """For a new or changed case. List it before `ModelForm`."""

    instance: Any
    # What an issued invoice rests on.
    settled_by_fees: tuple[str, ...] = ()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        tariffs = list(Tariff.objects.defer("text"))
        groups = dict.fromkeys(group for tariff in tariffs for group in tariff.groups)
        self.fields["group"].widget = UnfoldAdminSelectWidget(choices=[(group, group) for group in groups])
        if len(tariffs) == 1 and not self.instance.pk:
            self.initial = {**self.initial, "tariff": tariffs[0].pk}
        if self.instance.pk and self.instance.fees.filter(cancellation=None).exists():
            for name in self.fields.keys() & self.settled_by_fees:
                self.fields[name].disabled = True

from datetime import date
from decimal import Decimal
from secrets import token_hex
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.staff.forms import MonthField, StaffForm, lookup_field
from invoicing.receivables.models import Entry, PrepaymentDemand


def not_in_the_future(day: date) -> None:
    if day > timezone.localdate():
        raise ValidationError(gettext("The date %s is in the future.") % formatting.day(day))


def amount_field(**options: Any) -> forms.DecimalField:
    options.setdefault("label", _("amount"))
    options.setdefault("min_value", Decimal("0.01"))
    return forms.DecimalField(max_digits=11, decimal_places=2, **options)


def method_field(*methods: Entry.Method) -> forms.ChoiceField:
    return forms.ChoiceField(label=_("way of paying"), choices=[(method.value, method.label) for method in methods])


def reason_field() -> forms.CharField:
    return forms.CharField(label=_("reason"), max_length=300)


def past_day_field() -> forms.DateField:
    return forms.DateField(label=_("date"), initial=timezone.localdate, validators=[not_in_the_future])


class OnceForm(StaffForm):
    """Its token becomes the entry's code, so that sending the form twice books it once."""

    token = forms.RegexField(r"^[0-9a-f]{16}$", widget=forms.HiddenInput, initial=lambda: token_hex(8))


class DayForm(StaffForm):
    on = forms.DateField(label=_("As at"))

    @classmethod
    def read(cls, request: HttpRequest, default: date) -> tuple["DayForm", date]:
        form = cls({"on": request.GET.get("on") or default})
        return form, form.cleaned_data["on"] if form.is_valid() else default


class UntilForm(DayForm):
    on = forms.DateField(label=_("Lapsing by"))


class PayerForm(StaffForm):
    reference = forms.CharField(label=_("Reference or document number"), max_length=140, required=False)
    customer = lookup_field(Entry, "customer", required=False)


class PaymentForm(PayerForm, OnceForm):
    date = past_day_field()
    amount = amount_field()
    note = forms.CharField(label=_("note"), max_length=300, required=False)


class CashForm(OnceForm):
    amount = amount_field()
    method = method_field(Entry.Method.CASH, Entry.Method.CARD)


class CloseForm(StaffForm):
    counted = amount_field(label=_("cash counted"), min_value=None, help_text=_("Without the float."))
    note = forms.CharField(label=_("note"), max_length=300, required=False)
    last_receipt = forms.IntegerField(widget=forms.HiddenInput)


class RefundForm(OnceForm):
    amount = amount_field()
    on = past_day_field()
    method = method_field(Entry.Method.BANK, Entry.Method.CASH)
    reason = forms.CharField(label=_("note"), max_length=300, required=False)


class WriteOffForm(OnceForm):
    amount = amount_field()
    on = past_day_field()
    reason = reason_field()


class ReversalForm(StaffForm):
    date = past_day_field()
    reason = reason_field()


class DemandForm(StaffForm):
    contract = lookup_field(PrepaymentDemand, "contract")
    month = MonthField(label=_("month"))
    amount = amount_field(
        required=False, help_text=_("Leave empty for the same month last year, or else the last month billed.")
    )
    days_to_pay = forms.IntegerField(label=_("days to pay"), min_value=1, max_value=90, initial=8)
    reason = reason_field()

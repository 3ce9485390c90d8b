"""Fields that several jobs ask for."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Model
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.billing_power import PowerRecord
from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.models import Address
from heatbilling.staff.forms import NumberField
from tariffs.models import Tariff


def field_of(model: type[Model], name: str, **options: Any) -> Any:
    """The form field for a model's field, with its label and limits."""
    field: Any = model._meta.get_field(name)
    return field.formfield(validators=field.validators if field.get_internal_type() != "CharField" else (), **options)


def reading_field(**options: Any) -> NumberField:
    return NumberField(min_value=0, max_digits=18, decimal_places=6, **options)


def expected_use_field() -> forms.IntegerField:
    return forms.IntegerField(
        label=_("expected use (kWh a year)"), required=False, min_value=0, help_text=_("It decides the tariff group.")
    )


def group_choices(tariff: Tariff) -> list[tuple[str, str]]:
    return [("", "–"), *((group, group) for group in tariff.groups)]


def record_from(values: dict[str, Any]) -> PowerRecord:
    return PowerRecord(values.get("record_number", ""), values.get("record_date"), values.get("record_set_by", ""))


def customer_from(values: dict[str, Any], *, living_at: Address) -> Customer | None:
    """The chosen `customer`, or an unsaved one called `new_name`."""
    if not values.get("new_name"):
        return values.get("customer")
    address = {name: getattr(living_at, name) for name in ("street", "postcode", "city")}
    return Customer(name=values["new_name"], email=values.get("new_email", ""), **address)


def check_one_customer(form: forms.Form) -> None:
    if form.cleaned_data.get("customer") and form.cleaned_data.get("new_name"):
        form.add_error("new_name", gettext("Choose a customer or name a new one, not both."))


def require_one_customer(form: forms.Form) -> None:
    check_one_customer(form)
    if "customer" not in form.errors and not (form.cleaned_data.get("customer") or form.cleaned_data.get("new_name")):
        form.add_error("customer", gettext("Choose a customer or name a new one."))


def last_reading(meter: Any) -> str:
    """A hint for a meter that came through `with_last_reading`."""
    if meter.last_day is None:
        return ""
    value = f"{formatting.number(meter.last_value)} {meter.get_unit_display()}"
    return f"{gettext('Last reading')}: {value}, {formatting.day(meter.last_day)}"


def reading_asked(request: HttpRequest) -> dict[str, Decimal]:
    """A `reading` that another page put into the address, with a decimal point."""
    text = request.GET.get("reading", "")
    return {"reading": Decimal(text)} if re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,6})?", text) else {}

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.facts import PointValues, PremisesValues
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.staff.forms import NumberField
from invoicing.runs.simulation import Quote, quote
from tariffs.loading import rules_of
from tariffs.models import Charge, EnergyKind, Price, Tariff

MONTHS_OFFERED = 12
LARGEST = 10**9
# The figure that each base needs, named as in `PointValues` and `PremisesValues`.
MEASURES = {
    Charge.Base.BILLING_POWER: ("billing_kw", _("billing power (kW)")),
    Charge.Base.DAILY_CAPACITY: ("daily_kwh", _("daily capacity (kWh a day)")),
    Charge.Base.AREA: ("area_m2", _("heated area (m²)")),
    Charge.Base.VOLUME: ("volume_m3", _("heated volume (m³)")),
    Charge.Base.INSTALLED_POWER: ("installed_kw", _("installed power (kW)")),
}


def _figure(label: Any) -> NumberField:
    widget = forms.TextInput({"inputmode": "decimal"})
    return NumberField(label=label, required=False, min_value=0, max_value=LARGEST, decimal_places=3, widget=widget)


class CalculatorForm(forms.Form):
    """It asks only for what the tariff's charges are based on."""

    def __init__(self, data: Any, *, tariff: Tariff, this_month: Month) -> None:
        super().__init__(data, label_suffix="")
        self.tariff, self.has_bands = tariff, False
        charges = list(tariff.charges.all())
        bases = {charge.base for charge in charges}
        months = [
            (str(month), formatting.month(month)) for month in this_month.through(this_month + MONTHS_OFFERED - 1)
        ]
        fields = self.fields
        fields["month"] = forms.ChoiceField(label=_("month"), choices=months)
        fields["group"] = forms.ChoiceField(label=_("tariff group"), choices=[(g, g) for g in tariff.groups])
        listed = Price.objects.filter(price_list__tariff=tariff, price_list__approved=True).order_by()
        for kind, name in EnergyKind.choices:
            if kind == EnergyKind.HOT_WATER and listed.filter(unit="m3").exists():
                fields["hot_water_m3"] = _figure(f"{name} (m³)")
            elif any(kind in charge.kinds for charge in charges):
                fields[kind] = _figure(f"{name} (kWh)")
        fields |= {name: _figure(label) for base, (name, label) in MEASURES.items() if base in bases}
        if listed.filter(above_kw__isnull=False).exists():
            self.has_bands = True
            if "billing_kw" not in fields:
                fields["connected_kw"] = _figure(_("billing power, or else connected power (kW)"))
        if any(charge.condition == Charge.Condition.HEATING for charge in charges):
            label, widget = _("days of heating in the month"), forms.TextInput({"inputmode": "numeric"})
            fields["heating_days"] = forms.IntegerField(label=label, min_value=0, max_value=31, widget=widget)
        sizes = sorted(
            listed.exclude(size="").values_list("size", flat=True).distinct(), key=lambda size: (len(size), size)
        )
        if sizes:
            fields["size"] = forms.ChoiceField(label=_("meter size"), choices=[(size, size) for size in sizes])
        flags = {
            "flat": (_("I have no meter and pay the flat rate"), any(c.contracts == "flat" for c in charges)),
            "boiler": (_("I have a hot-water boiler"), any(c.boiler_addition for c in charges)),
            "maintenance": (_("You maintain my substation"), any(c.condition == "maintenance" for c in charges)),
        }
        fields |= {name: forms.BooleanField(label=text, required=False) for name, (text, on) in flags.items() if on}
        self.has_meter_fee = Charge.Base.METER in bases

    def estimate(self) -> Quote:
        given = {name: value for name, value in self.cleaned_data.items() if value is not None}
        flat, month = given.get("flat", False), Month.parse(given["month"])
        if "hot_water_m3" in given:
            given["hot_water"] = given["hot_water_m3"] * rules_of(self.tariff).factors.at(month.last_day).hot_water
        if self.has_bands and not given.keys() & {"billing_kw", "connected_kw"}:
            raise Refused(gettext("Enter your power in kW, as the prices depend on it."), code="power_missing")
        kwh: dict[str, Decimal] = {} if flat else {kind: given[kind] for kind in EnergyKind.values if kind in given}
        if not flat and not kwh:
            raise Refused(gettext("Enter how many kWh you use in the month."), code="kwh_missing", field="kwh")
        return quote(
            tariff=self.tariff,
            group=given["group"],
            month=month,
            kwh=kwh,
            flat=flat,
            point=PointValues(**{name: given[name] for name in PointValues._fields if name in given}),
            premises=PremisesValues(**{name: given[name] for name in PremisesValues._fields if name in given}),
            # A meter pays its fee only if it has a size, even where all sizes cost the same.
            meter_size=given.get("size", "–" if self.has_meter_fee else ""),
            heating_days=given.get("heating_days"),
        )

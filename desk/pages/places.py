"""A new house or building. The first step asks for the tariff, so that the second asks only what that tariff bills."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer, DeliveryPoint, PointTerms, Premises, PremisesTerms
from customers.places import NewPremises
from desk.pages import fields
from desk.pages.asking import refusal_on
from desk.pages.fields import field_of
from heatbilling.staff.admin import admin_url
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from metering.models import Meter
from metering.places import add_place
from tariffs.models import Charge, Tariff

# A request takes a thousand fields. Larger buildings come from a spreadsheet.
MOST_FLATS = 80
POINT_TERMS = ("connected_kw", "billing_kw", "daily_kwh", "maintenance", "hot_water_in_heat_meter")
PREMISES_TERMS = ("area_m2", "volume_m3", "installed_kw", "boiler", "occupants")
METER_FIELDS = ("kind", "unit", "size", "digits", "factor", "verified_until")


class SizeForm(StaffForm):
    tariff = forms.ModelChoiceField(Tariff.objects.all(), label=_("tariff"), empty_label=None)
    flats = forms.IntegerField(
        label=_("flats or units"), initial=1, min_value=1, max_value=MOST_FLATS, help_text=_("A house has one.")
    )
    customer = forms.IntegerField(required=False, widget=forms.HiddenInput)


class PlaceForm(StaffForm):
    street = field_of(DeliveryPoint, "street")
    postcode = field_of(DeliveryPoint, "postcode")
    city = field_of(DeliveryPoint, "city")
    code = field_of(DeliveryPoint, "code", required=False, help_text=_("Leave empty for the next free one."))
    first_day = forms.DateField(label=_("first day of supply"))
    expected_kwh = fields.expected_use_field()
    connected_kw = field_of(PointTerms, "connected_kw")
    daily_kwh = field_of(PointTerms, "daily_kwh")
    billing_kw = field_of(PointTerms, "billing_kw", help_text=_("Without it, nothing is billed per kW."))
    record_number = field_of(PointTerms, "record_number")
    record_date = field_of(PointTerms, "record_date")
    record_set_by = field_of(PointTerms, "record_set_by")
    maintenance = field_of(PointTerms, "maintenance")
    hot_water_in_heat_meter = field_of(PointTerms, "hot_water_in_heat_meter")
    meter = field_of(Meter, "code", required=False)
    first_reading = fields.reading_field(label=_("first reading"), required=False)
    kind = field_of(Meter, "kind", required=False)
    unit = field_of(Meter, "unit", required=False)
    size = field_of(Meter, "size")
    digits = field_of(Meter, "digits")
    factor = field_of(Meter, "factor", show_hidden_initial=False)
    verified_until = field_of(Meter, "verified_until")
    headings = {"street": _("Address"), "connected_kw": _("Power"), "meter": _("Meter")}

    def __init__(self, *args: Any, tariff: Tariff, charges: list[Charge], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.tariff = tariff
        bases, kinds = {charge.base for charge in charges}, [kind for charge in charges for kind in charge.kinds]
        self.initial.setdefault("kind", kinds[0] if kinds else "")
        self.initial.setdefault("unit", Meter.Unit.M3 if self.initial["kind"] == "gas" else None)
        if not tariff.group_limits.exists():
            self.drop("expected_kwh")
        if Charge.Base.BILLING_POWER not in bases:
            self.drop("billing_kw", "record_number", "record_date", "record_set_by")
        if Charge.Base.DAILY_CAPACITY not in bases:
            self.drop("daily_kwh")
        if not any(charge.condition == Charge.Condition.MAINTENANCE for charge in charges):
            self.drop("maintenance")
        if "hot_water" not in kinds:
            self.drop("hot_water_in_heat_meter")

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("meter") or values.get("first_reading") is not None:
            for name in ("meter", "kind", "unit"):
                if name not in self.errors and values[name] in (None, ""):
                    self.add_error(name, self.fields[name].error_messages["required"])

    def new_point(self) -> DeliveryPoint:
        return DeliveryPoint(tariff=self.tariff, **_some(self, "code", "street", "postcode", "city"))

    def new_meter(self) -> Meter | None:
        code = self.cleaned_data["meter"]
        return Meter(code=code, **_some(self, *METER_FIELDS)) if code else None


class PremisesForm(StaffForm):
    label = field_of(Premises, "label")
    area_m2 = field_of(PremisesTerms, "area_m2")
    volume_m3 = field_of(PremisesTerms, "volume_m3")
    installed_kw = field_of(PremisesTerms, "installed_kw")
    boiler = field_of(PremisesTerms, "boiler")
    occupants = field_of(PremisesTerms, "occupants")
    customer = lookup_field(Contract, "customer", required=False, label=_("An existing customer"))
    new_name = field_of(Customer, "name", required=False, label=_("Or a new customer's name"))
    owns = forms.BooleanField(label=_("is the owner"), required=False, initial=True)
    group = forms.ChoiceField(label=_("tariff group"), required=False)
    billing = field_of(Contract, "billing")

    def __init__(self, *args: Any, tariff: Tariff, charges: list[Charge], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["group"].choices = fields.group_choices(tariff)  # type: ignore[attr-defined]
        bases = {charge.base for charge in charges}
        needed = {
            "volume_m3": Charge.Base.VOLUME in bases,
            "installed_kw": Charge.Base.INSTALLED_POWER in bases,
            "boiler": any(charge.boiler_addition for charge in charges),
            "occupants": any("hot_water" in charge.kinds for charge in charges),
            "billing": any(charge.contracts == Charge.Contracts.FLAT for charge in charges),
        }
        self.drop(*(name for name, is_needed in needed.items() if not is_needed))

    def clean(self) -> None:
        fields.check_one_customer(self)

    def new_premises(self, point: DeliveryPoint) -> NewPremises:
        return NewPremises(
            terms=PremisesTerms(**_some(self, *PREMISES_TERMS)),
            customer=fields.customer_from(self.cleaned_data, living_at=point),
            customer_owns=self.cleaned_data["owns"],
            **_some(self, "label", "group", "billing"),
        )


def _some(form: forms.Form, *names: str) -> dict[str, Any]:
    return {name: form.cleaned_data[name] for name in names if name in form.cleaned_data}


@staff_page(
    "jobs/new-place/",
    name="new_place",
    permission="customers.add_deliverypoint",
    title=_("New house or building"),
    menu=MenuEntry(Section.JOBS, "add_home", 10),
)
def new_place(request: HttpRequest) -> HttpResponse:
    newest: Any = DeliveryPoint.objects.order_by("-pk").values("tariff", "postcode", "city").first() or {}
    size = SizeForm(request.GET if "flats" in request.GET else None, initial=dict(newest) | request.GET.dict())
    if not size.is_valid():
        hint = _("Choose the tariff and the size. A larger building comes from a spreadsheet.")
        return render_page(request, "desk/which.html", form=size, hint=hint)
    tariff, data = size.cleaned_data["tariff"], request.POST or None
    known = {"tariff": tariff, "charges": list(tariff.charges.all())}
    form = PlaceForm(data, initial=dict(newest) | request.GET.dict(), **known)
    initial = {"group": "" if "expected_kwh" in form.fields else tariff.groups[0]}
    flats = [
        PremisesForm(data, prefix=f"flat{index}", initial=dict(initial), **known)
        for index in range(size.cleaned_data["flats"])
    ]
    flats[0].initial["customer"] = size.cleaned_data["customer"]
    if all([each.is_valid() for each in (form, *flats)]):  # noqa: C419 (every form must show its errors)
        point = form.new_point()
        with refusal_on(form):
            contracts = add_place(
                point=point,
                terms=PointTerms(**_some(form, *POINT_TERMS)),
                record=fields.record_from(form.cleaned_data),
                premises=[flat.new_premises(point) for flat in flats],
                today=timezone.localdate(),
                meter=form.new_meter(),
                **_some(form, "first_day", "first_reading", "expected_kwh"),
            )
            text = gettext("%(point)s is entered. New contracts: %(contracts)s.")
            messages.success(request, text % {"point": point, "contracts": len(contracts)})
            is_house = len(flats) == len(contracts) == 1
            return redirect("staff:customer", contracts[0].customer_id) if is_house else redirect(admin_url(point))
    return render_page(request, "desk/new_place.html", form=form, flats=flats, tariff=tariff)

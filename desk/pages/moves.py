from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer, Premises, Service
from desk.pages import fields
from desk.pages.asking import ask_which, record_named, refusal_on
from heatbilling.core import formatting
from heatbilling.staff.admin import page_url
from heatbilling.staff.confirming import watching_bills
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from metering.moves import meters_of, meters_to_read, record_move, record_moving_in
from metering.unread import with_last_reading

FORWARDING = ("street", "postcode", "city")


class MoveForm(StaffForm):
    last_day = forms.DateField(label=_("last day"), help_text=_("The last day that this customer pays for."))
    unread = forms.BooleanField(label=_("There is no reading: estimate it"), required=False)
    street = fields.field_of(Customer, "street", required=False)
    postcode = fields.field_of(Customer, "postcode", required=False)
    city = fields.field_of(Customer, "city", required=False)
    customer = lookup_field(Contract, "customer", required=False, label=_("An existing customer"))
    new_name = fields.field_of(Customer, "name", required=False, label=_("Or a new customer's name"))
    new_email = fields.field_of(Customer, "email", label=_("The new customer's e-mail"))
    tenant_from = forms.DateField(label=_("first day"), required=False, help_text=_("Leave empty for the next day."))
    group = forms.ChoiceField(label=_("tariff group"), required=False, help_text=_("Leave empty to keep the group."))
    expected_kwh = fields.expected_use_field()
    tenant_owns = forms.BooleanField(label=_("This customer is the new owner"), required=False)
    headings = {
        "last_day": _("Moving out"),
        "street": _("New address for letters, if it changes"),
        "customer": _("Moving in, if anyone does"),
    }

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        today = timezone.localdate()
        tariff = contract.tariff_on(today)
        self.fields["group"].choices = fields.group_choices(tariff)  # type: ignore[attr-defined]
        if not tariff.group_limits.exists():
            self.drop("expected_kwh")
        self.meters = {f"meter_{meter.pk}": meter for meter in with_last_reading(meters_to_read(contract, on=today))}
        for name, meter in self.meters.items():
            label = gettext("Closing reading, %(meter)s (%(unit)s)") % {
                "meter": meter,
                "unit": meter.get_unit_display(),
            }
            self.fields[name] = fields.reading_field(label=label, required=False, help_text=fields.last_reading(meter))
        if len(self.meters) == 1:
            self.initial[next(iter(self.meters))] = self.initial.get("reading")
        elif not self.meters:
            self.drop("unread")
        self.order_fields(["last_day", *self.meters])

    def clean(self) -> None:
        fields.check_one_customer(self)
        values = self.cleaned_data
        has_passed = values.get("last_day") and values["last_day"] <= timezone.localdate()
        for name in self.meters:
            if has_passed and name not in self.errors and values[name] is None and not values["unread"]:
                self.add_error(name, gettext("Enter the closing reading, or say that there is none."))
        if len({bool(values.get(name)) for name in FORWARDING}) > 1:
            self.add_error("street", gettext("Give the street, postcode and town together."))


@staff_page(
    "jobs/move/",
    name="move",
    permission="customers.change_contract",
    title=_("Move"),
    menu=MenuEntry(Section.JOBS, "local_shipping", 20),
)
def move(request: HttpRequest) -> HttpResponse:
    if not request.GET.get("contract"):
        return ask_which(request, _("Who is moving out?"), contract=lookup_field(Service, "contract"))
    contract = record_named(request.GET["contract"], Contract.objects.select_related("customer", "premises__point"))
    initial = {name: request.GET.get(name) for name in ("last_day", "new_name", *FORWARDING)}
    form = MoveForm(request.POST or None, contract=contract, initial=initial | fields.reading_asked(request))
    if form.is_valid():
        values = form.cleaned_data
        with refusal_on(form):
            with watching_bills(request, [contract.premises.point_id]):
                following = record_move(
                    contract=contract,
                    last_day=values["last_day"],
                    today=timezone.localdate(),
                    readings={meter: values[name] for name, meter in form.meters.items() if values[name] is not None},
                    tenant=fields.customer_from(values, living_at=contract.point_today),
                    tenant_from=values["tenant_from"],
                    tenant_owns=values["tenant_owns"],
                    group=values["group"],
                    expected_kwh=values.get("expected_kwh"),
                    forwarding=(values["street"], values["postcode"], values["city"]) if values["street"] else None,
                )
            _report(request, following)
            return redirect(page_url("bill_contract", contract=contract.pk))
    owner = contract.premises.owner_on(timezone.localdate())
    return render_page(request, "desk/move.html", form=form, contract=contract, owner=owner)


def _report(request: HttpRequest, following: list[Contract]) -> None:
    messages.success(request, gettext("The move is recorded."))
    for contract in following:
        names = {"contract": contract, "customer": contract.customer, "day": formatting.day(contract.start)}
        messages.success(request, gettext("%(customer)s has the contract %(contract)s from %(day)s.") % names)
    if not following:
        messages.warning(request, gettext("No new contract was made. Days without one are billed to no one."))


class MovingInForm(StaffForm):
    first_day = forms.DateField(label=_("first day"))
    unread = forms.BooleanField(label=_("There is no reading: estimate it"), required=False)
    customer = lookup_field(Contract, "customer", required=False, label=_("An existing customer"))
    new_name = fields.field_of(Customer, "name", required=False, label=_("Or a new customer's name"))
    new_email = fields.field_of(Customer, "email", label=_("The new customer's e-mail"))
    group = forms.ChoiceField(label=_("tariff group"), required=False, help_text=_("Leave empty to keep the group."))
    expected_kwh = fields.expected_use_field()
    tenant_owns = forms.BooleanField(label=_("This customer is the new owner"), required=False)

    def __init__(self, *args: Any, premises: Premises, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        today = timezone.localdate()
        tariff = premises.tariff_on(today)
        self.fields["group"].choices = fields.group_choices(tariff)  # type: ignore[attr-defined]
        if not tariff.group_limits.exists():
            self.drop("expected_kwh")
        self.meters = {f"meter_{meter.pk}": meter for meter in with_last_reading(meters_of(premises, on=today))}
        for name, meter in self.meters.items():
            label = gettext("Opening reading, %(meter)s (%(unit)s)") % {
                "meter": meter,
                "unit": meter.get_unit_display(),
            }
            self.fields[name] = fields.reading_field(label=label, required=False, help_text=fields.last_reading(meter))
        if not self.meters:
            self.drop("unread")
        self.order_fields(["first_day", *self.meters])

    def clean(self) -> None:
        fields.require_one_customer(self)
        values = self.cleaned_data
        has_passed = values.get("first_day") and values["first_day"] <= timezone.localdate()
        for name in self.meters:
            if has_passed and name not in self.errors and values[name] is None and not values["unread"]:
                self.add_error(name, gettext("Enter the opening reading, or say that there is none."))


@staff_page(
    "jobs/move-in/",
    name="move_in",
    permission="customers.add_contract",
    title=_("Move into vacant premises"),
    menu=MenuEntry(Section.JOBS, "key", 21),
)
def move_in(request: HttpRequest) -> HttpResponse:
    if not request.GET.get("premises"):
        return ask_which(request, _("Which premises stand vacant?"), premises=lookup_field(Contract, "premises"))
    premises = record_named(request.GET["premises"], Premises.objects.select_related("point"))
    form, point = MovingInForm(request.POST or None, premises=premises), premises.point_on(timezone.localdate())
    if form.is_valid():
        values = form.cleaned_data
        tenant = fields.customer_from(values, living_at=point)
        assert tenant
        with refusal_on(form):
            with watching_bills(request, [premises.point_id]):
                contract = record_moving_in(
                    premises=premises,
                    tenant=tenant,
                    first_day=values["first_day"],
                    today=timezone.localdate(),
                    readings={meter: values[name] for name, meter in form.meters.items() if values[name] is not None},
                    tenant_owns=values["tenant_owns"],
                    group=values["group"],
                    expected_kwh=values.get("expected_kwh"),
                )
            _report(request, [contract])
            return redirect("staff:customer", tenant.pk)
    introduction = f"{point.address}, {premises}"
    return render_page(
        request, "admin/one_form.html", form=form, introduction=introduction, button=_("Record the move")
    )

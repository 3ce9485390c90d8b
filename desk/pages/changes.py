"""Changes from a date on: a contract's terms, a delivery point's tariff, and the delivery point of premises."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.contract_terms import FIELDS, change_terms
from customers.history import change_point, change_tariff
from customers.in_force import in_force_for
from customers.models import Contract, ContractTerms, DeliveryPoint, PointTerms, Premises
from desk.pages.asking import ask_which, record_named, refusal_on
from heatbilling.core import formatting
from heatbilling.core.dated import Dated
from heatbilling.core.periods import Month
from heatbilling.staff.admin import admin_url
from heatbilling.staff.confirming import watching_bills
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from tariffs.models import Tariff

UNCHANGED = [("", _("no change"))]


class TermsForm(StaffForm):
    first_day = forms.DateField(
        label=_("valid from"), help_text=_("For a payer or a billing period, the first day of a month.")
    )
    group = forms.ChoiceField(label=_("tariff group"), required=False)
    billing = forms.ChoiceField(label=_("billing"), required=False, choices=[*UNCHANGED, *Contract.Billing.choices])
    payer = lookup_field(
        ContractTerms,
        "payer",
        required=False,
        help_text=_("Months that are billed already stay with whoever was billed."),
    )
    period_months = forms.TypedChoiceField(
        label=_("billing period"), required=False, coerce=int, choices=[*UNCHANGED, *ContractTerms.Period.choices]
    )

    def __init__(self, *args: Any, contract: Contract) -> None:
        super().__init__(*args)
        groups = dict.fromkeys(group for tariff in contract.tariffs_since(contract.start) for group in tariff.groups)
        self.fields["group"].choices = [*UNCHANGED, *((group, group) for group in groups)]  # type: ignore[attr-defined]

    def changes(self) -> Any:
        return {name: self.cleaned_data[name] for name in FIELDS if self.cleaned_data.get(name)}

    def clean(self) -> None:
        if not self.errors and not self.changes():
            raise forms.ValidationError(gettext("Choose what changes."))


class FromMonthForm(StaffForm):
    first_day = forms.DateField(label=_("valid from"), help_text=_("The first day of a month."))

    def clean_first_day(self) -> Month:
        if self.cleaned_data["first_day"].day != 1:
            raise forms.ValidationError(gettext("This changes only on the first day of a month."))
        return Month.of(self.cleaned_data["first_day"])


class TariffForm(FromMonthForm):
    tariff = forms.ModelChoiceField(Tariff.objects.defer("text"), label=_("tariff"))


class PointForm(FromMonthForm):
    point = lookup_field(Premises, "point")


@staff_page(
    "jobs/contract-terms/",
    name="contract_terms",
    permission="customers.change_contractterms",
    title=_("Change of group, billing or payer"),
    menu=MenuEntry(Section.JOBS, "edit_calendar", 42),
)
def contract_terms(request: HttpRequest) -> HttpResponse:
    if not request.GET.get("contract"):
        hint = _("Find the contract by name or address.")
        return ask_which(request, hint, contract=lookup_field(ContractTerms, "contract"))
    contract = record_named(request.GET["contract"], Contract.objects.select_related("customer", "premises__point"))
    form = TermsForm(request.POST or None, contract=contract)
    if form.is_valid():
        with refusal_on(form):
            with watching_bills(request, [contract.premises.point_id]):
                change_terms(contract=contract, first_day=form.cleaned_data["first_day"], **form.changes())
            return _recorded(request)
    rows = [ContractTerms(valid_from=contract.start), *contract.terms.select_related("payer")]
    return render_page(
        request,
        "desk/dated_change.html",
        contract=contract,
        now=in_force_for(contract, on=timezone.localdate()),
        headings=[_("tariff group"), _("billing"), _("payer"), _("billing period")],
        rows=[_terms_row(contract, terms) for terms in rows],
        form=form,
    )


@staff_page(
    "jobs/tariff-change/",
    name="tariff_change",
    permission="customers.change_deliverypoint",
    title=_("Change of tariff"),
)
def tariff_change(request: HttpRequest) -> HttpResponse:
    if not request.GET.get("point"):
        return ask_which(request, _("Find the building by its address."), point=lookup_field(PointTerms, "point"))
    point, form = record_named(request.GET["point"], DeliveryPoint.objects.all()), TariffForm(request.POST or None)
    if form.is_valid():
        with refusal_on(form):
            with watching_bills(request, [point.pk]):
                change_tariff(point=point, tariff=form.cleaned_data["tariff"], month=form.cleaned_data["first_day"])
            return _recorded(request)
    return _place_page(request, point, _("tariff"), point.tariff_history(), form)


@staff_page(
    "jobs/point-change/", name="point_change", permission="customers.change_premises", title=_("Change of substation")
)
def point_change(request: HttpRequest) -> HttpResponse:
    if not request.GET.get("premises"):
        return ask_which(request, _("Find the building by its address."), premises=lookup_field(Contract, "premises"))
    premises, form = record_named(request.GET["premises"], Premises.objects.all()), PointForm(request.POST or None)
    if form.is_valid():
        point = form.cleaned_data["point"]
        with refusal_on(form):
            with watching_bills(request, {point.pk, *(each.pk for each in premises.point_history().values)}):
                change_point(premises=premises, point=point, month=form.cleaned_data["first_day"])
            return _recorded(request)
    return _place_page(request, premises, _("delivery point"), premises.point_history(), form)


def _recorded(request: HttpRequest) -> HttpResponse:
    messages.success(request, gettext("The change is recorded."))
    return redirect(request.get_full_path())


def _terms_row(contract: Contract, terms: ContractTerms) -> list[object]:
    billing, period = (
        Contract.Billing(terms.billing or contract.billing),
        ContractTerms.Period(terms.period_months or 1),
    )
    payer = terms.payer or contract.customer
    return [formatting.day(terms.valid_from), terms.group or contract.group, billing.label, payer, period.label]


def _place_page(
    request: HttpRequest, place: DeliveryPoint | Premises, heading: object, history: Dated[Any], form: StaffForm
) -> HttpResponse:
    days = [gettext("from the beginning"), *map(formatting.day, history.starts[1:])]
    rows = list(zip(days, history.values, strict=True))
    context = {"place": place, "place_url": admin_url(place), "headings": [heading], "rows": rows, "form": form}
    return render_page(request, "desk/dated_change.html", **context)

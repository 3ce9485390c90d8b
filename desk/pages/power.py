from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.billing_power import change_billing_power
from customers.models import DeliveryPoint, PointTerms
from desk.pages.asking import ask_which, record_named, refusal_on
from desk.pages.fields import field_of, record_from
from heatbilling.staff.confirming import watching_bills
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section


class PowerForm(StaffForm):
    first_day = forms.DateField(label=_("valid from"))
    billing_kw = field_of(PointTerms, "billing_kw", required=True)
    connected_kw = field_of(PointTerms, "connected_kw", help_text=_("Leave empty if it stays the same."))
    record_number = field_of(PointTerms, "record_number", required=True)
    record_date = field_of(PointTerms, "record_date", required=True)
    record_set_by = field_of(PointTerms, "record_set_by", required=True)
    headings = {"first_day": _("The new power"), "record_number": _("The record that confirms it")}


@staff_page(
    "jobs/billing-power/",
    name="billing_power",
    permission="customers.change_pointterms",
    title=_("Change of billing power"),
    menu=MenuEntry(Section.JOBS, "bolt", 40),
)
def billing_power(request: HttpRequest) -> HttpResponse:
    if not request.GET.get("point"):
        return ask_which(request, _("Find the building by its address."), point=lookup_field(PointTerms, "point"))
    point = record_named(request.GET["point"], DeliveryPoint.objects.all())
    form = PowerForm(request.POST or None)
    if form.is_valid():
        values = form.cleaned_data
        with refusal_on(form):
            with watching_bills(request, [point.pk]):
                change_billing_power(
                    point=point,
                    first_day=values["first_day"],
                    billing_kw=values["billing_kw"],
                    connected_kw=values["connected_kw"],
                    record=record_from(values),
                )
            messages.success(request, gettext("The new billing power is recorded."))
            return redirect(request.get_full_path())
    return render_page(request, "desk/billing_power.html", point=point, form=form)

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from connections.models import UnderheatingFinding
from connections.terms import record_finding
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.staff.admin import admin_url
from heatbilling.staff.confirming import watching_bills
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, staff_page


class FindingForm(StaffForm, forms.ModelForm[UnderheatingFinding]):
    premises = lookup_field(UnderheatingFinding, "premises")

    class Meta:
        model = UnderheatingFinding
        fields = ["premises", "room", "area_m2", "valid_from", "record_number", "record_date", "commission"]


@staff_page(
    "finding/new/",
    name="finding_new",
    permission="connections.add_underheatingfinding",
    title=_("Record an underheated room"),
)
def new_finding(request: HttpRequest) -> HttpResponse:
    form = FindingForm(request.POST or None)
    if form.is_valid():
        try:
            with watching_bills(request, [form.instance.premises.point_id]):
                finding = record_finding(form.instance)
        except Refused as error:
            form.add_error(None, str(error))
        else:
            messages.success(
                request, gettext("The heated area is now %s m².") % formatting.number(finding.area_after_m2)
            )
            return redirect(admin_url(finding))
    introduction = _("The room leaves the heated area from the day you give. Months already billed are then corrected.")
    return render_page(request, "admin/one_form.html", form=form, introduction=introduction, button=_("Save"))

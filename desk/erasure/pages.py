from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from desk.erasure.erasing import erase_customer
from desk.erasure.models import Erasure
from desk.erasure.retention import obstacles, past_retention
from desk.pages.asking import page_asked, posted, record_named, refusal_on
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section


class WhoseForm(StaffForm):
    customer = lookup_field(Erasure, "customer")


class ConfirmationForm(StaffForm):
    code = forms.CharField(label=_("To confirm, type the customer number"))


@staff_page(
    "erasures/",
    name="erasure",
    permission="erasure.view_erasure",
    title=_("Erase personal data"),
    menu=MenuEntry(Section.SETTINGS, "person_remove", 92),
)
def erasure(request: HttpRequest) -> HttpResponse:
    if asked := request.GET.get("customer"):
        return _one_customer(request, record_named(asked, Customer.objects.all()))
    return render_page(
        request,
        "erasure/list.html",
        form=WhoseForm(),
        due=past_retention(today=timezone.localdate())[:100],
        done=page_asked(request, Erasure.objects.select_related("customer")),
    )


def _one_customer(request: HttpRequest, customer: Customer) -> HttpResponse:
    today = timezone.localdate()
    form = ConfirmationForm(posted(request))
    if form.is_valid():
        require(request, "erasure.add_erasure")
        if form.cleaned_data["code"] != customer.code:
            form.add_error("code", gettext("This is not this customer's number."))
        else:
            with refusal_on(form):
                erase_customer(customer_id=customer.pk, today=today, erased_by=request.user.get_username())
                messages.success(request, gettext("The personal data of customer %s is erased.") % customer.code)
                return redirect("staff:erasure")
    reasons = obstacles(customer, today=today)
    return render_page(request, "erasure/customer.html", customer=customer, form=form, obstacles=reasons)

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.staff.admin import RecordLink, StaffAdmin, link, page_url
from heatbilling.staff.sections import MenuEntry, Section


@admin.register(Customer)
class CustomerAdmin(StaffAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "person", 10)
    numbers_itself = True
    list_display = ["code", "customer", "street", "city", "kind", "email"]
    list_filter = ["kind", "language", ("email_consent_on", admin.EmptyFieldListFilter)]
    search_fields = ["search_text", "email", "tax_number"]
    search_help_text = _("Name, address or number")
    fieldsets = [
        (None, {"fields": [("code", "kind"), "name", "street", ("postcode", "city")]}),
        (_("Contact"), {"fields": [("email", "phone"), ("language", "email_consent_on")]}),
        (_("Company and bank"), {"fields": [("tax_number", "registration_number"), ("iban", "bic")]}),
    ]

    @admin.display(description=_("name"), ordering="name")
    def customer(self, customer: Customer) -> str:
        return link(page_url("customer", customer.pk), customer.name)

    def lookup_label(self, record: Customer) -> str:
        return f"{record}, {record.street}"

    def record_links(self, request: HttpRequest, record: Customer) -> list[RecordLink]:
        return [(_("Customer's page"), page_url("customer", record.pk), "customers.view_customer")]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and not (obj and obj.erased_on)

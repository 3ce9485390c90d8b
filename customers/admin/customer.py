from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.staff.admin import StaffAdmin
from heatbilling.staff.sections import MenuEntry, Section


@admin.register(Customer)
class CustomerAdmin(StaffAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "person", 10)
    list_display = ["code", "name", "street", "city", "kind", "email"]
    list_display_links = ["code", "name"]
    list_filter = ["kind", "language", ("email_consent_on", admin.EmptyFieldListFilter)]
    search_fields = ["search_text", "email", "tax_number"]
    search_help_text = _("Name, address or number")
    fieldsets = [
        (None, {"fields": [("code", "kind"), "name", "street", ("postcode", "city")]}),
        (_("Contact"), {"fields": [("email", "phone"), ("language", "email_consent_on")]}),
        (_("Company and bank"), {"fields": [("tax_number", "registration_number"), ("iban", "bic")]}),
    ]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and not (obj and obj.erased_on)

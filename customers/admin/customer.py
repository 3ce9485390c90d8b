from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from customers.duplicates import question_twin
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
        (_("Contact"), {"fields": [("email", "phone"), ("language", "email_consent_on"), "collective_bill"]}),
        (
            _("Letters go to"),
            {
                "description": _("Leave empty if they go to the customer's own name and address."),
                "fields": [
                    ("recipient", "recipient_email"),
                    "mailing_street",
                    ("mailing_postcode", "mailing_city", "mailing_country"),
                ],
            },
        ),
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
        return super().has_change_permission(request, obj) and not (obj and (obj.erased_on or obj.merged_into_id))

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> tuple[Any, bool]:
        """Where a customer is being chosen, a merged one is not on offer."""
        is_choosing = "field_name" in request.GET
        return super().get_search_results(
            request, queryset.filter(merged_into=None) if is_choosing else queryset, search_term
        )

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if not change:
            question_twin(obj)

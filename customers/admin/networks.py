from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from customers.models import Network
from heatbilling.staff.admin import RecordLink, StaffAdmin, list_url
from heatbilling.staff.sections import MenuEntry, Section


@admin.register(Network)
class NetworkAdmin(StaffAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "hub", 55)
    list_display = ["code", "name"]
    list_display_links = ["code", "name"]
    search_fields = ["code", "name"]

    def record_links(self, request: HttpRequest, record: Network) -> list[RecordLink]:
        points = list_url("customers_deliverypoint", network__id__exact=record.pk)
        return [(_("delivery points"), points, "customers.view_deliverypoint")]

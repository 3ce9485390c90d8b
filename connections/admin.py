from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from connections.models import Application, Disconnection, UnauthorisedConnection, UnderheatingFinding
from heatbilling.staff.admin import StaffAdmin, number_column
from heatbilling.staff.cases import CaseAdmin
from heatbilling.staff.sections import MenuEntry, Section


@admin.register(Application)
class ApplicationAdmin(CaseAdmin):
    page = "application"
    menu = MenuEntry(Section.REQUESTS, "add_home", 20)
    list_display = ["__str__", "customer", "street", "kind", "requested_on", "status"]
    list_filter = ["status", "kind"]
    list_select_related = ["customer"]
    search_fields = ["customer__search_text", "street"]


@admin.register(Disconnection)
class DisconnectionAdmin(CaseAdmin):
    page = "disconnection"
    menu = MenuEntry(Section.REQUESTS, "power_off", 30)
    list_display = ["__str__", "customer", "contract", "ground", "planned_on", "status"]
    list_filter = ["status", "ground"]
    list_select_related = ["customer", "contract"]
    search_fields = ["customer__search_text", "contract__code"]


@admin.register(UnauthorisedConnection)
class UnauthorisedConnectionAdmin(CaseAdmin):
    page = "unauthorised"
    menu = MenuEntry(Section.REQUESTS, "report", 40)
    list_display = ["__str__", "customer", "street", "found_on", "status"]
    list_filter = ["status"]
    list_select_related = ["customer"]
    search_fields = ["customer__search_text", "street"]


@admin.register(UnderheatingFinding)
class UnderheatingFindingAdmin(CaseAdmin):
    page = "finding"
    menu = MenuEntry(Section.REQUESTS, "thermostat", 50)
    list_display = ["__str__", "premises", number_column("area_m2", _("area of the room (m²)")), "valid_from"]
    list_select_related = ["premises"]
    search_fields = ["record_number", "premises__code", "premises__point__search_text"]
    readonly_fields = ["area_after_m2"]
    change_view = StaffAdmin.change_view

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from desk.imports.models import Arrival
from heatbilling.models import ColumnMapping
from heatbilling.staff.admin import ReadOnlyAdmin, StaffAdmin
from heatbilling.staff.sections import MenuEntry, Section


@admin.register(Arrival)
class ArrivalAdmin(ReadOnlyAdmin):
    menu = MenuEntry(Section.METERING, "drive_folder_upload", 80)
    list_display = ["name", "at", "status", "dealt_with"]
    list_filter = ["status", "dealt_with"]
    search_fields = ["name"]
    actions = ["mark_dealt_with"]

    def has_settle_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("imports.change_arrival")

    @admin.action(description=_("Mark as dealt with"), permissions=["settle"])
    def mark_dealt_with(self, request: HttpRequest, arrivals: QuerySet[Arrival]) -> None:
        arrivals.update(dealt_with=True)


@admin.register(ColumnMapping)
class ColumnMappingAdmin(StaffAdmin):
    """Mappings are made in an upload's preview. Here they are looked up and deleted."""

    menu = MenuEntry(Section.SETTINGS, "view_column", 72)
    list_display = ["heading", "table", "column"]
    list_filter = ["table"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

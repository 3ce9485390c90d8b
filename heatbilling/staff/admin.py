"""What every model's admin in the product starts from."""

from typing import Any

from django.http import HttpRequest
from unfold.admin import ModelAdmin

from heatbilling.staff.sections import MenuEntry


class StaffAdmin(ModelAdmin):
    menu: MenuEntry | None = None
    list_per_page = 50
    show_full_result_count = False
    warn_unsaved_form = True


class ReadOnlyAdmin(StaffAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

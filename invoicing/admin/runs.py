from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.admin import ReadOnlyAdmin, StaffAdmin, month_column
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.models import Run, Schedule


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    menu = MenuEntry(Section.MONTH, "history", 60)
    list_display = [month_column("month", _("month")), "kind", "is_preview", "issue_date", "started_by", "finished_at"]
    list_filter = ["kind", "is_preview", "issue_date"]
    search_fields = ["month", "started_by"]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        run = self.get_object(request, object_id) if self.has_view_permission(request) else None
        return redirect("staff:run", run.pk) if run else super().change_view(request, object_id)


@admin.register(Schedule)
class ScheduleAdmin(StaffAdmin):
    """There is one schedule, so the list leads straight to its form."""

    menu = MenuEntry(Section.SETTINGS, "event_repeat", 20)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if Schedule.objects.exists() and self.has_view_permission(request):
            return redirect("admin:invoicing_schedule_change", 1)
        if self.has_add_permission(request):
            return redirect("admin:invoicing_schedule_add")
        return super().changelist_view(request, extra_context)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Schedule.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

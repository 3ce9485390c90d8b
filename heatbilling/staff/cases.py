"""The admin of a record that is only listed here, and is begun and worked on pages of its own."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from heatbilling.staff.admin import StaffAdmin


class CaseAdmin(StaffAdmin):
    # The pages are `staff:PAGE`, which takes the record's id, and `staff:PAGE_new`.
    page: str
    actions = None

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        return redirect(f"staff:{self.page}_new")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        if (record := self.get_object(request, object_id)) is None:
            raise Http404
        return redirect(f"staff:{self.page}", record.pk)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

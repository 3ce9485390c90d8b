from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.admin import ReadOnlyAdmin, number_column
from invoicing.documents.references import number_in
from invoicing.models import Cover


@admin.register(Cover)
class CoverAdmin(ReadOnlyAdmin):
    list_display = ["number", "customer", "issue_date", "due_date", number_column("amount", _("to pay"), 2)]
    list_filter = ["issue_date"]
    list_select_related = ["customer"]
    search_fields = ["customer__search_text"]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        cover = self.get_object(request, object_id) if self.has_view_permission(request) else None
        return redirect("staff:cover", cover.pk) if cover else super().change_view(request, object_id)

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> tuple[Any, bool]:
        if number := number_in(search_term):
            return queryset.filter(number=number), False
        return super().get_search_results(request, queryset, search_term)

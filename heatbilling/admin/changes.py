from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from unfold.paginator import InfinitePaginator

from heatbilling.models import Change
from heatbilling.staff.admin import ReadOnlyAdmin
from heatbilling.staff.history import logged_models, readable
from heatbilling.staff.sections import MenuEntry, Section


class KindFilter(admin.SimpleListFilter):
    title = _("kind of record")
    parameter_name = "kind"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        kinds = [(table, str(capfirst(model._meta.verbose_name))) for table, model in logged_models().items()]
        return sorted(kinds, key=lambda kind: kind[1])

    def queryset(self, request: HttpRequest, queryset: QuerySet[Change]) -> QuerySet[Change]:
        return queryset.filter(table_name=self.value()) if self.value() in logged_models() else queryset


def _readable(change: Any) -> Any:
    if not hasattr(change, "readable"):
        (change.readable,) = readable([change])
    return change.readable


@admin.register(Change)
class ChangeAdmin(ReadOnlyAdmin):
    menu = MenuEntry(Section.SETTINGS, "history", 90)
    list_display = fields = ["at", "who", "record", "values"]
    list_display_links = None
    list_filter = ["at", KindFilter]
    search_fields = ["actor"]
    search_help_text = _("Search by who made the change")
    ordering = ["-id"]
    sortable_by = ()
    # Counting millions of rows would take longer than showing the page.
    paginator = InfinitePaginator

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        for row in readable(list(changelist.result_list)):
            row.change.readable = row  # type: ignore[attr-defined]
        return changelist

    @admin.display(description=_("who"))
    def who(self, change: Change) -> str:
        return _readable(change).who

    @admin.display(description=_("record"))
    def record(self, change: Change) -> str:
        return f"{_readable(change).record} ({_readable(change).action})"

    @admin.display(description=_("Old and new values"))
    def values(self, change: Change) -> str:
        return render_to_string("heatbilling/changed_fields.html", {"row": _readable(change)})

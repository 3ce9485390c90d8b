from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from customers.models import Key, KeyShare
from heatbilling.staff.admin import RecordLink, StaffTabularInline, number_column, page_url
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section


class KeyShareInline(StaffTabularInline):
    model = KeyShare
    autocomplete_fields = ["premises"]


@admin.register(Key)
class KeyAdmin(FactAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "pie_chart", 50)
    list_display = ["point", "purpose", "valid_from", "valid_to", number_column("total", _("total (%)")), "rejection"]
    list_filter = ["purpose", "valid_from", ("rejection", admin.EmptyFieldListFilter)]
    list_select_related = ["point"]
    search_fields = ["point__search_text"]
    search_help_text = _("Address or code")
    autocomplete_fields = ["point"]
    fields = [("point", "purpose"), ("valid_from", "valid_to"), "rejection"]
    inlines = [KeyShareInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Key]:
        totals = KeyShare.objects.filter(key=OuterRef("pk")).values("key").annotate(total=Sum("percent"))
        return super().get_queryset(request).annotate(total=Subquery(totals.values("total")))

    def record_links(self, request: HttpRequest, record: Key) -> list[RecordLink]:
        split = page_url("split", point=record.point_id, month=f"{record.valid_from:%Y-%m}", sheet=record.purpose)
        return [(_("The resulting split"), split, "customers.view_key")]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["point"] if obj else []

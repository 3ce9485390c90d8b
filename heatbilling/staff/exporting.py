"""The action that exports a list to a spreadsheet."""

from collections.abc import Iterator
from decimal import Decimal
from html import unescape
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IS_POPUP_VAR
from django.contrib.admin.utils import label_for_field, lookup_field
from django.core.exceptions import ObjectDoesNotExist
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.html import strip_tags
from django.utils.safestring import SafeData
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from heatbilling.core.formatting import number
from heatbilling.tables.exporting import exportable_tables, table_sheet
from heatbilling.tables.writing import WORKBOOK_ROWS, OutputSheet, spreadsheet_response


@admin.action(description=_("Export to a spreadsheet"), permissions=["view"])
def export_to_spreadsheet(model_admin: Any, request: HttpRequest, records: QuerySet[Any]) -> HttpResponse:
    """A list that is an importable table comes in that table's columns, and any other in the list's own."""
    sheet = _table_sheet(request, records) or _list_sheet(model_admin, request, records)
    suffix = "csv" if records.count() > WORKBOOK_ROWS else "xlsx"
    return spreadsheet_response(f"{sheet.name}.{suffix}", sheet)


class ExportMixin:
    """List it before `ModelAdmin`."""

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        model_admin: Any = super()
        actions: dict[str, Any] = model_admin.get_actions(request)
        if IS_POPUP_VAR not in request.GET and model_admin.has_view_permission(request):
            actions[export_to_spreadsheet.__name__] = model_admin.get_action(export_to_spreadsheet)
        return actions


def _table_sheet(request: HttpRequest, records: QuerySet[Any]) -> OutputSheet | None:
    for table in exportable_tables():
        stored = table.stored()
        # A table that holds only some of its model's records would drop the others without a word.
        if (
            records.model in table.models
            and table.holds_all(records)
            and request.user.has_perms(table.permissions("view"))
        ):
            links = [field.name for field in stored.model._meta.fields if field.related_model is records.model]
            link = "pk" if stored.model is records.model else links[0]
            return table_sheet(table, stored.filter(**{f"{link}__in": records.values("pk")}))
    return None


def _list_sheet(model_admin: Any, request: HttpRequest, records: QuerySet[Any]) -> OutputSheet:
    names = list(model_admin.get_list_display(request))
    headings = [capfirst(str(label_for_field(name, records.model, model_admin))) for name in names]

    def rows() -> Iterator[list[Any]]:
        for record in records.iterator(2_000):
            yield [_value(model_admin, record, name) for name in names]

    return OutputSheet(capfirst(records.model._meta.verbose_name_plural), headings, rows())


def _value(model_admin: Any, record: Model, name: Any) -> Any:
    try:
        field, column, value = lookup_field(name, record, model_admin)
    except ObjectDoesNotExist:
        return None
    if field is not None:
        return dict(field.flatchoices).get(value, value) if getattr(field, "choices", None) else value
    if isinstance(value, SafeData):
        value = " ".join(unescape(strip_tags(str(value))).split())
    # A column that formats the amount by which it is sorted gives the amount itself, so that it can be summed.
    sorted_by: Any = record
    for step in str(getattr(column, "admin_order_field", "")).split("__"):
        sorted_by = getattr(sorted_by, step, None)
    amount = getattr(sorted_by, "amount", sorted_by)
    return amount if isinstance(amount, Decimal) and str(value).startswith(number(amount)) else value

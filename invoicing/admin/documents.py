from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.staff.admin import ReadOnlyAdmin, month_column
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.documents.references import number_in
from invoicing.models import Document


@admin.register(Document)
class DocumentAdmin(ReadOnlyAdmin):
    menu = MenuEntry(Section.MONTH, "receipt_long", 70)
    list_display = [
        "number",
        "purpose",
        "customer",
        "contract",
        month_column("month", _("month")),
        "issue_date",
        "due_date",
        "amount",
    ]
    list_filter = ["kind", "purpose", "issue_date"]
    # Numbers follow the order of issue, and no other column has an index to sort by.
    sortable_by = ["number"]
    list_select_related = ["customer", "contract"]
    search_fields = ["customer__search_text", "contract__code"]
    search_help_text = _("Number, reference, name or contract")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        document = self.get_object(request, object_id) if self.has_view_permission(request) else None
        return redirect("staff:document", document.pk) if document else super().change_view(request, object_id)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Document]:
        return super().get_queryset(request).defer("particulars")

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> tuple[Any, bool]:
        if number := number_in(search_term):
            return queryset.filter(number=number), False
        return super().get_search_results(request, queryset, search_term)

    @admin.display(description=_("total"), ordering="total")
    def amount(self, document: Document) -> str:
        return formatting.amount(document.total.amount, document.currency)

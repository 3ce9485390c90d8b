from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget

from heatbilling.staff.admin import ReadOnlyAdmin, StaffAdmin, link, number_column
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.banking.models import BankAccount, BankLine, BankStatement, CsvLayout
from invoicing.receivables.mandates import lapsed_mandates
from invoicing.receivables.models import Mandate


@admin.register(BankStatement)
class BankStatementAdmin(ReadOnlyAdmin):
    menu = MenuEntry(Section.MONEY, "receipt_long", 12)
    list_display = [
        "file_name",
        "account",
        "format",
        "code",
        "last_day",
        number_column("closing", _("closing balance"), 2),
        number_column("mismatch", _("unexplained difference"), 2),
        "imported_at",
        "its_lines",
    ]
    search_fields = ["file_name", "code"]
    exclude = ["digest"]

    @admin.display(description=_("bank lines"))
    def its_lines(self, statement: BankStatement) -> str:
        return link(f"{reverse('admin:banking_bankline_changelist')}?statement__id__exact={statement.pk}", _("Show"))


@admin.register(BankLine)
class BankLineAdmin(ReadOnlyAdmin):
    menu = MenuEntry(Section.MONEY, "list", 13)
    list_display = ["date", number_column("amount", _("amount"), 2), "name", "reference", "text", "status"]
    list_filter = ["status", "date"]
    search_fields = ["name", "reference", "text", "account"]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("staff:bank_line", object_id if object_id.isascii() and object_id.isdecimal() else 0)


@admin.register(BankAccount)
class BankAccountAdmin(StaffAdmin):
    menu = MenuEntry(Section.SETTINGS, "account_balance", 69)
    list_display = ["iban", "bic", "journal_account"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """Its statements and the journal know it by its IBAN."""
        return ["iban"] if obj and BankStatement.objects.filter(account=obj.iban).exists() else []

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return not self.get_readonly_fields(request, obj) and super().has_delete_permission(request, obj)


@admin.register(CsvLayout)
class CsvLayoutAdmin(StaffAdmin):
    menu = MenuEntry(Section.SETTINGS, "table", 70)
    list_display = ["name", "date_column", "amount_column", "reference_column"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        """The upload page passes the headings of the file that it could not read."""
        headings = request.GET.getlist("heading")
        if headings and db_field.name.endswith("_column"):
            options["widget"] = UnfoldAdminSelectWidget(choices=[(heading, heading) for heading in ["", *headings]])
        return super().formfield_for_dbfield(db_field, request, **options)

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: str | None = None) -> HttpResponse:
        response = super().response_add(request, obj, post_url_continue)
        return redirect("staff:bank_upload") if "heading" in request.GET and "_save" in request.POST else response


class LapsedFilter(admin.SimpleListFilter):
    title = _("lapsed")
    parameter_name = "lapsed"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("yes"))]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        lapsed = lapsed_mandates(today=timezone.localdate())
        return queryset.filter(pk__in=lapsed.values("pk")) if self.value() else queryset


@admin.register(Mandate)
class MandateAdmin(StaffAdmin):
    menu = MenuEntry(Section.MONEY, "signature", 61)
    list_display = ["code", "customer", "contract", "iban", "signed_on", "ended_on"]
    list_filter = [LapsedFilter]
    list_select_related = ["customer", "contract"]
    search_fields = ["code", "iban", "customer__search_text"]
    autocomplete_fields = ["customer", "contract"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return obj.fixed_fields() if obj else []

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget

from heatbilling.core import formatting
from heatbilling.staff.admin import RecordLink, StaffAdmin, month_column, number_column, page_url
from heatbilling.staff.forms import MonthField, MonthWidget
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.receivables.admin import RecordList
from invoicing.receivables.models import ClaimStatement, Subsidy
from invoicing.receivables.subsidies import save_subsidy
from tariffs.models import Charge


@admin.register(Subsidy)
class SubsidyAdmin(StaffAdmin):
    menu = MenuEntry(Section.MONEY, "volunteer_activism", 60)
    numbers_itself = True
    list_display = [
        *("code", "contract", "contract__customer", "payer", month_column("first_month", _("first month")), "until"),
        *(
            "charge",
            number_column("percent", _("percent")),
            number_column("ceiling", _("at most a month, with VAT"), 2),
        ),
    ]
    list_filter = [("payer", admin.RelatedOnlyFieldListFilter)]
    list_select_related = ["contract__customer", "payer"]
    search_fields = ["code", "contract__code", "contract__customer__search_text"]
    autocomplete_fields = ["contract", "payer"]
    fields = [("contract", "payer"), ("first_month", "last_month"), ("charge", "percent", "ceiling"), "code"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        charges = {"": "—"} | {charge.code: f"{charge} ({charge.code})" for charge in Charge.objects.all()}
        if obj:
            charges.setdefault(obj.charge, obj.charge)
        widgets = {"charge": UnfoldAdminSelectWidget(choices=list(charges.items()))}
        return super().get_form(request, obj, change, **kwargs, widgets=widgets)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name in ("first_month", "last_month"):
            return db_field.formfield(form_class=MonthField, widget=MonthWidget)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: Subsidy, form: Any, change: bool) -> None:
        save_subsidy(subsidy=obj, on=timezone.localdate(), by=request.user.get_username())

    def record_links(self, request: HttpRequest, record: Subsidy) -> list[RecordLink]:
        return [
            (_("Claim subsidies"), page_url("claims"), "receivables.add_claimstatement"),
            (_("The payer's account"), page_url("account", record.payer_id), "receivables.view_entry"),
        ]

    @admin.display(description=_("last month"), ordering="last_month")
    def until(self, subsidy: Subsidy) -> str:
        return formatting.month(subsidy.last_month) if subsidy.last_month else ""


@admin.register(ClaimStatement)
class ClaimStatementAdmin(RecordList):
    menu = MenuEntry(Section.MONEY, "receipt", 61)
    record_page, new_page = "staff:claim_statement", "staff:claims"
    list_display = [
        *("__str__", "date", "payer", number_column("amount", _("amount"), 2)),
        *(number_column("to_pay", _("to pay"), 2), "due_date"),
    ]
    list_select_related = ["payer"]
    search_fields = ["payer__search_text"]

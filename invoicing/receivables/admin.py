from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.staff.admin import ReadOnlyAdmin, StaffAdmin, link, month_column, number_column
from heatbilling.staff.searching import matching
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.receivables.models import CashClose, CashReceipt, Entry, PrepaymentDemand, Reminder, ReminderStep
from invoicing.receivables.references import resolve_references

MANY_CUSTOMERS = 1000


class RecordList(ReadOnlyAdmin):
    """A list whose records have a staff page of their own, and may be added on another."""

    record_page = ""
    new_page = ""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(self.new_page) and request.user.has_perm(f"receivables.add_{self.opts.model_name}")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect(self.new_page) if self.new_page else super().add_view(request, *args, **kwargs)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        if object_id.isascii() and object_id.isdecimal():
            return redirect(self.record_page, object_id)
        return super().change_view(request, object_id, *args, **kwargs)


@admin.register(Entry)
class EntryAdmin(RecordList):
    menu = MenuEntry(Section.MONEY, "account_balance_wallet", 30)
    record_page, new_page = "staff:ledger_entry", "staff:new_payment"
    list_display = ["what", "date", "account", number_column("amount", _("amount"), 2), "method", "reference"]
    list_filter = ["kind", "method", "date"]
    list_select_related = ["customer"]
    search_fields = ["code"]
    search_help_text = _("A customer, a document's number or a payment's reference")

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> tuple[Any, bool]:
        text = search_term.replace("\0", " ").strip()
        if not text:
            return queryset, False
        customers = Customer.objects.filter(matching(text, "search_text")).order_by().values_list("pk", flat=True)
        few = list(customers[:MANY_CUSTOMERS])
        if len(few) == MANY_CUSTOMERS:
            return queryset.filter(customer__in=customers), False
        # Each is looked up by an index first: a condition over all three would read the whole ledger.
        named = resolve_references([text])[text]
        coded = Entry.objects.exclude(kind=Entry.Kind.DOCUMENT).exclude(code="").filter(code=text)
        ids = [*coded.values_list("pk", flat=True), *(pk for each in named for pk in each.entry_ids)]
        paying = Q(customer__in=[each.customer_id for each in named]) & (
            Q(reference=text) | Q(target_entry_ids__overlap=ids)
        )
        return queryset.filter(Q(customer__in=few) | Q(pk__in=ids) | paying), False

    @admin.display(description=_("ledger entry"))
    def what(self, entry: Entry) -> str:
        return str(entry)

    @admin.display(description=_("customer"))
    def account(self, entry: Entry) -> str:
        return link(reverse("staff:account", args=[entry.customer_id]), entry.customer)


@admin.register(CashReceipt)
class CashReceiptAdmin(RecordList):
    record_page, new_page = "staff:receipt_pdf", "staff:cash_desk"
    list_display = ["number", "entry__date", "entry__customer", "received", "entry__method", "entry__booked_by"]
    list_select_related = ["entry__customer"]
    search_fields = ["entry__customer__search_text"]

    @admin.display(description=_("amount"))
    def received(self, receipt: CashReceipt) -> str:
        return formatting.amount(-receipt.entry.amount)


@admin.register(CashClose)
class CashCloseAdmin(RecordList):
    menu = MenuEntry(Section.MONEY, "lock_clock", 21)
    record_page, new_page = "staff:cash_close_pdf", "staff:cash_close"
    list_display = [
        "date",
        number_column("cash", _("cash by the receipts"), 2),
        number_column("counted", _("cash counted"), 2),
        number_column("card", _("card payments"), 2),
        "closed_by",
        "note",
    ]


@admin.register(Reminder)
class ReminderAdmin(RecordList):
    menu = MenuEntry(Section.MONEY, "mark_email_unread", 41)
    record_page, new_page = "staff:reminder", "staff:reminders"
    list_display = ["__str__", "date", "customer", "level", number_column("amount", _("overdue"), 2), "pay_by"]
    list_filter = ["date"]
    list_select_related = ["customer"]
    search_fields = ["customer__search_text"]


@admin.register(ReminderStep)
class ReminderStepAdmin(StaffAdmin):
    menu = MenuEntry(Section.SETTINGS, "stairs", 60)
    list_display = [
        "level",
        "days",
        "days_to_pay",
        number_column("least_amount", _("least overdue amount"), 2),
        number_column("cost", _("cost for households"), 2),
        number_column("business_cost", _("cost for companies and public bodies"), 2),
    ]


@admin.register(PrepaymentDemand)
class PrepaymentDemandAdmin(RecordList):
    menu = MenuEntry(Section.MONEY, "request_quote", 50)
    record_page, new_page = "staff:prepayment", "staff:prepayment_new"
    list_display = [
        "__str__",
        "contract__customer",
        "contract",
        month_column("month", _("month")),
        number_column("amount", _("amount"), 2),
        "due_date",
        "withdrawn_on",
    ]
    list_select_related = ["contract__customer"]
    search_fields = ["contract__code", "contract__customer__search_text"]

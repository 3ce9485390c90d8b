from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.admin import number_column
from heatbilling.staff.cases import CaseAdmin
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.complaints.models import Complaint


@admin.register(Complaint)
class ComplaintAdmin(CaseAdmin):
    page = "complaint"
    menu = MenuEntry(Section.REQUESTS, "feedback", 10)
    list_display = [
        "__str__",
        "customer",
        "document",
        "filed_on",
        number_column("disputed_amount", _("disputed amount, with VAT"), 2),
        "status",
    ]
    list_filter = ["status", "is_late"]
    list_select_related = ["customer", "document"]
    search_fields = ["customer__search_text", "=document__number"]

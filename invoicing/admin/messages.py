from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.admin import StaffAdmin
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.models import BillMessage


@admin.register(BillMessage)
class BillMessageAdmin(StaffAdmin):
    menu = MenuEntry(Section.JOBS, "chat", 80)
    list_display = ["__str__", "first_day", "last_day", "for_whom", "language"]
    list_select_related = ["tariff", "point"]
    search_fields = ["text"]
    autocomplete_fields = ["point"]
    fieldsets = [
        (None, {"fields": ["text", ("first_day", "last_day")]}),
        (_("For whom"), {"fields": [("tariff", "street", "point"), "language"]}),
    ]

    @admin.display(description=_("For whom"))
    def for_whom(self, message: BillMessage) -> str:
        return message.audience

from django.contrib import admin

from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section
from tariffs.models import HeatingPeriod


@admin.register(HeatingPeriod)
class HeatingPeriodAdmin(FactAdmin):
    menu = MenuEntry(Section.PRICES, "mode_heat", 65)
    list_display = ["tariff", "first_day", "last_day"]
    list_filter = ["tariff"]
    list_select_related = ["tariff"]
    fields = ["tariff", ("first_day", "last_day")]

    def points_touched(self, record: HeatingPeriod) -> list[int]:
        return list(record.tariff.points.values_list("pk", flat=True))

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.admin import month_column, number_column
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.plans.agreements import status_of
from invoicing.plans.models import InstalmentPlan, LevelPlan, LevelRequest
from invoicing.receivables.admin import RecordList
from invoicing.receivables.deferrals.loading import progress_of


class PlanList(RecordList):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(self.new_page) and request.user.has_perm(f"plans.add_{self.opts.model_name}")


@admin.register(LevelPlan)
class LevelPlanAdmin(PlanList):
    record_page, new_page = "staff:level_plan", "staff:level_plan_new"
    list_display = [
        "contract",
        "contract__customer",
        month_column("first_month", _("first month")),
        number_column("amount", _("amount on each bill"), 2),
        "ended_on",
    ]
    list_select_related = ["contract__customer"]
    search_fields = ["contract__code", "contract__customer__search_text"]


@admin.register(LevelRequest)
class LevelRequestAdmin(PlanList):
    record_page = "staff:level_request"
    list_display = ["contract", "contract__customer", number_column("amount", _("amount"), 2), "asked_on", "status"]
    list_filter = ["status"]
    list_select_related = ["contract__customer"]
    search_fields = ["contract__code", "contract__customer__search_text"]


@admin.register(InstalmentPlan)
class InstalmentPlanAdmin(PlanList):
    menu = MenuEntry(Section.MONEY, "calendar_month", 47)
    record_page, new_page = "staff:instalment_plan", "staff:instalment_plan_new"
    list_display = ["code", "customer", "agreed_on", number_column("total", _("total"), 2), "count", "status"]
    list_select_related = ["customer"]
    search_fields = ["code", "customer__search_text"]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed = super().get_changelist_instance(request)
        progress = progress_of([plan.pk for plan in listed.result_list])
        for plan in listed.result_list:
            plan.progress = progress[plan.pk]
        return listed

    @admin.display(description=_("status"))
    def status(self, plan: Any) -> str:
        return status_of(plan.progress, on=timezone.localdate())

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class ReportsConfig(AppConfig):
    name = "desk.reports"
    verbose_name = _("Heat sold and revenue")
    role_permissions = {Role.CLERK: ["view_*"], Role.ACCOUNTANT: ["view_*"], Role.TARIFF_MANAGER: ["view_*"]}

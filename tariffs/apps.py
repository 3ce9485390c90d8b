from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class TariffsConfig(AppConfig):
    name = "tariffs"
    verbose_name = _("Tariffs and prices")
    role_permissions = {Role.TARIFF_MANAGER: ["*"], Role.CLERK: ["view_*"], Role.ACCOUNTANT: ["view_*"]}

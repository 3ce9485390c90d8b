from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class AccountingConfig(AppConfig):
    name = "accounting"
    verbose_name = _("Accounting")
    role_permissions = {Role.ACCOUNTANT: ["*"]}

    def ready(self) -> None:
        from accounting.outbox import register_triggers

        register_triggers()

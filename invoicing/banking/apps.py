from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class BankingConfig(AppConfig):
    name = "invoicing.banking"
    verbose_name = _("Bank")
    role_permissions = {
        Role.ACCOUNTANT: ["*"],
        Role.CLERK: ["view_*", "*_bankstatement", "*_bankline", "*_csvlayout", "*_mandate", "*_debitfile"],
    }

    def ready(self) -> None:
        from invoicing.banking.hooks import register_hooks

        register_hooks()

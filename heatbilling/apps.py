from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from heatbilling.core.locks import limit_waits
from heatbilling.staff.roles import Role, sync_roles


class HeatbillingConfig(AppConfig):
    name = "heatbilling"
    verbose_name = _("Settings")
    role_permissions = {
        Role.CLERK: ["view_*", "*_columnmapping"],
        Role.ACCOUNTANT: ["view_*", "*_vatrate", "*_interestrate", "change_distributor"],
        Role.TARIFF_MANAGER: ["view_distributor", "view_vatrate"],
    }

    def ready(self) -> None:
        from heatbilling.models.statutory_rates import seed_rates
        from heatbilling.models.triggers import register_triggers

        register_triggers()
        connection_created.connect(limit_waits)
        post_migrate.connect(seed_rates, sender=self)
        post_migrate.connect(sync_roles, sender=self)

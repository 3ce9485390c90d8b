from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class InvoicingConfig(AppConfig):
    name = "invoicing"
    verbose_name = _("Billing")
    role_permissions = {Role.CLERK: ["*"], Role.ACCOUNTANT: ["view_*"]}

    def ready(self) -> None:
        from heatbilling.core.effects import register_billing
        from heatbilling.core.hooks import reclassified_groups
        from invoicing.runs.effects import Invoicing
        from invoicing.runs.groups import groups_on

        register_billing(Invoicing())
        reclassified_groups.register(groups_on)

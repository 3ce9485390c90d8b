from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class InvoicingConfig(AppConfig):
    name = "invoicing"
    verbose_name = _("Billing")
    role_permissions = {Role.CLERK: ["*"], Role.ACCOUNTANT: ["view_*"]}

    def ready(self) -> None:
        from heatbilling.core.effects import register_billing
        from heatbilling.core.hooks import keep_runs_off, reclassified_groups, try_keeping_runs_off
        from invoicing.issuing.point_blocks import lock_points, try_locking_points
        from invoicing.runs.effects import Invoicing
        from invoicing.runs.groups import groups_on

        register_billing(Invoicing())
        keep_runs_off.register(lock_points)
        try_keeping_runs_off.register(try_locking_points)
        reclassified_groups.register(groups_on)

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class PlansConfig(AppConfig):
    name = "invoicing.plans"
    verbose_name = _("Payment plans")
    role_permissions = {
        Role.ACCOUNTANT: ["*"],
        Role.CLERK: ["*_levelplan", "*_levelrequest", "*_instalmentplan"],
    }

    def ready(self) -> None:
        from invoicing.receivables.deferrals.following import follow_booking, follow_passing
        from invoicing.receivables.ledger import after_booking
        from invoicing.receivables.transfers import after_transferring

        after_booking.register(follow_booking)
        after_transferring.register(follow_passing)

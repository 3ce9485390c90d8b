from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class DeliveryConfig(AppConfig):
    name = "delivery"
    verbose_name = _("Delivery")
    role_permissions = {Role.CLERK: ["*"], Role.ACCOUNTANT: ["view_*"]}

    def ready(self) -> None:
        from delivery.notices import NOTICE
        from invoicing.documents.letters import register_letter_kind

        register_letter_kind(NOTICE)

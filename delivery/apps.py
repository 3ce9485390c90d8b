from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class DeliveryConfig(AppConfig):
    name = "delivery"
    verbose_name = _("Delivery")
    role_permissions = {Role.CLERK: ["*"], Role.ACCOUNTANT: ["view_*"]}

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class ReceivablesConfig(AppConfig):
    name = "invoicing.receivables"
    verbose_name = _("Payments and debts")
    role_permissions = {Role.ACCOUNTANT: ["*"], Role.CLERK: ["view_*"]}

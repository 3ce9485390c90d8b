from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class ComplaintsConfig(AppConfig):
    name = "invoicing.complaints"
    verbose_name = _("Complaints")
    role_permissions = {Role.CLERK: ["*"], Role.ACCOUNTANT: ["view_*"]}

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class DeskConfig(AppConfig):
    name = "desk"
    verbose_name = _("Desk")
    role_permissions = {Role.CLERK: ["*"]}

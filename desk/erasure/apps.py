from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class ErasureConfig(AppConfig):
    name = "desk.erasure"
    verbose_name = _("Erase personal data")
    # It cannot be undone, so only an administrator erases.
    role_permissions = {Role.CLERK: ["view_*"]}

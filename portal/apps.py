from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class PortalConfig(AppConfig):
    name = "portal"
    verbose_name = _("Portal")
    role_permissions = {Role.CLERK: ["*"]}

    def ready(self) -> None:
        from portal.hooks import register_hooks

        register_hooks()

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class ConnectionsConfig(AppConfig):
    name = "connections"
    verbose_name = _("Connections")
    role_permissions = {Role.CLERK: ["*"], Role.ACCOUNTANT: ["view_*"]}

    def ready(self) -> None:
        from connections.disconnecting import ordered_contract_ids
        from recovery.work_list import ordered_disconnections

        ordered_disconnections.register(ordered_contract_ids)

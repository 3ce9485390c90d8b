from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class ImportsConfig(AppConfig):
    name = "desk.imports"
    verbose_name = _("Files")
    # These open the pages. Each table then asks for its own permissions.
    role_permissions = {
        Role.CLERK: ["*"],
        Role.ACCOUNTANT: ["add_upload", "view_*", "change_arrival"],
        Role.TARIFF_MANAGER: ["add_upload", "view_upload"],
        Role.METER_READER: ["add_upload"],
    }

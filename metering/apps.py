from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.roles import Role


class MeteringConfig(AppConfig):
    name = "metering"
    verbose_name = _("Meters")
    role_permissions = {Role.CLERK: ["*"], Role.METER_READER: ["view_*", "add_reading"], Role.ACCOUNTANT: ["view_*"]}

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from heatbilling.core.hooks import judge_readings_again
from heatbilling.staff.roles import Role


class MeteringConfig(AppConfig):
    name = "metering"
    verbose_name = _("Meters")
    role_permissions = {Role.CLERK: ["*"], Role.METER_READER: ["view_*", "add_reading"], Role.ACCOUNTANT: ["view_*"]}

    def ready(self) -> None:
        from metering.points import judge_readings_of

        judge_readings_again.register(judge_readings_of)

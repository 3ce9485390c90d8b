from typing import Any

from django.core.management.base import BaseCommand

from heatbilling.ops.database import embedded_server


class Command(BaseCommand):
    help = "Stops the embedded PostgreSQL. The next command that needs it starts it again."
    requires_system_checks = []

    def handle(self, **_options: Any) -> None:
        stopped = embedded_server().stop()
        self.stdout.write("The embedded database is stopped." if stopped else "The embedded database was not running.")

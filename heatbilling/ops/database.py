from django.conf import settings
from django.core.management import call_command
from django.db import connection

from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, holding, limit_waits
from heatbilling.ops.embedded.server import EmbeddedServer


def migrate_in_turn() -> None:
    """Migrate, waiting for any other process that does. It also renews triggers, roles and statutory rates."""
    with connection.cursor() as cursor:
        # Another process's migration of a large database may outlast any time-out, and this one has nothing else to do.
        cursor.execute("SET lock_timeout = 0")
    with holding(Lock.MIGRATION):
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    limit_waits(connection)


def embedded_server() -> EmbeddedServer:
    if not settings.USES_EMBEDDED_DATABASE:
        raise Refused("DATABASE_URL is set, so the embedded database is not in use.", code="not_embedded")
    return EmbeddedServer(settings.HEATBILLING_HOME)

from contextlib import suppress

from django.conf import settings
from django.core.management import call_command
from django.db import Error, connection

from heatbilling.core.errors import Refused
from heatbilling.ops.embedded.server import EmbeddedServer


def migrate_in_turn() -> None:
    """Migrate, waiting for any other process that does. It also renews triggers, roles and statutory rates."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(hashtext('heatbilling.migrate'))")
        try:
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
        finally:
            # Inside a failed transaction no statement runs, and the lock then ends with the process.
            with suppress(Error):
                cursor.execute("SELECT pg_advisory_unlock(hashtext('heatbilling.migrate'))")


def embedded_server() -> EmbeddedServer:
    if not settings.USES_EMBEDDED_DATABASE:
        raise Refused("DATABASE_URL is set, so the embedded database is not in use.")
    return EmbeddedServer(settings.HEATBILLING_HOME)

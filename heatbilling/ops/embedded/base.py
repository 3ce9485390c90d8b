from typing import Any

from django.conf import settings
from django.db.backends.postgresql import base
from psycopg import OperationalError

from heatbilling.ops.embedded.server import EmbeddedServer


class DatabaseWrapper(base.DatabaseWrapper):
    """Starts the server at the first connection, so that a command which makes none starts nothing."""

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        server = EmbeddedServer(settings.HEATBILLING_HOME)
        conn_params = conn_params | {"host": str(server.socket_folder())}
        try:
            return super().get_new_connection(conn_params)
        except OperationalError:
            server.start()
            return super().get_new_connection(conn_params)

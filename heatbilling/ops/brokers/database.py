"""Celery's broker where there is no Redis: kombu's PGMQ transport, in the installation's own database."""

from typing import Any

import psycopg
from django.db import connections
from kombu.transport import pgmq
from pgmq import PGMQueue
from pgmq.install import get_embedded_install_sql
from psycopg_pool import ConnectionPool

from heatbilling.core.locks import Lock, lock


class Transport(pgmq.Transport):
    polling_interval = 0.25

    def __init__(self, client: Any, **options: Any) -> None:
        client.transport_options = client.transport_options | {"wait_time_seconds": 0}
        super().__init__(client, **options)

    def _create_pgmq_client(self) -> PGMQueue:
        # PGMQ's own pool would drop options such as sslmode, and misread a password with a space in it.
        pool = ConnectionPool(_prepare_database(), min_size=1, max_size=2, timeout=10, open=True)
        client = PGMQueue(pool=pool, conn_string=None, init_extension=False)
        client._own_pool = True
        return client

    def drain_events(self, connection: Any, timeout: float | None = None, **_options: Any) -> None:
        # A worker acknowledges finished tasks only between two waits, and takes no new task until it has.
        super().drain_events(connection, timeout=self.polling_interval)


def _prepare_database() -> str:
    """Install PGMQ's schema unless it is there, and return the database's address in keyword form."""
    database = connections.create_connection("default")
    try:
        with database.cursor() as cursor:
            lock(Lock.BROKER, past_commit=True, database=database)
            cursor.execute("SELECT to_regclass('pgmq.meta')")
            if cursor.fetchone()[0] is None:
                cursor.execute(get_embedded_install_sql())
        found = database.connection.info
        return psycopg.conninfo.make_conninfo(found.dsn, password=found.password or None)
    except Exception as error:
        # Celery tries again after the driver's own errors, which Django has wrapped.
        if isinstance(error.__cause__, psycopg.OperationalError):
            raise error.__cause__ from None
        raise
    finally:
        database.close()

"""What is in a backup.

The tables are in PostgreSQL's COPY format and the schema is a list of migrations. `pg_dump` would tie a backup to
its own version, and the embedded server is newer than most distributions' servers.
"""

from dataclasses import dataclass

from django.apps import apps
from django.db import connection

FORMAT = 1
MANIFEST = "manifest.json"
TABLES = "tables/"
FILES = "files/"
SECRET_KEY = "secret_key"
BLOCK_BYTES = 1 << 20


@dataclass(frozen=True)
class Manifest:
    format: int
    made_at: str
    migrations: list[list[str]]
    columns: dict[str, list[str]]
    sequences: dict[str, int]
    files: list[str]


def our_tables() -> list[str]:
    """Our tables, found by their names' prefixes. That includes an earlier release's, and no other program's."""
    prefixes = ("django_", *(f"{config.label}_" for config in apps.get_app_configs()))
    return [table for table in connection.introspection.table_names() if table.startswith(prefixes)]


def table_with_columns(table: str, columns: list[str]) -> str:
    return f"{identifier(table)} ({', '.join(map(identifier, columns))})"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'

import json
import zlib
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import SuspiciousFileOperation
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import DataError, IntegrityError, ProgrammingError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from heatbilling.core.errors import Refused
from heatbilling.core.home import keep_secret_key
from heatbilling.core.locks import Lock, lock
from heatbilling.models import PendingRestore
from heatbilling.ops.backups import archive
from heatbilling.ops.backups.aftermath import follow_restore
from heatbilling.ops.database import migrate_in_turn

_SIGNS_OF_USE = ("heatbilling_distributor", "auth_user", "tariffs_tariff", "customers_customer")
_DAMAGE = (
    BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    DataError,
    IntegrityError,
    SuspiciousFileOperation,
)


def restore_backup(*, path: Path) -> tuple[archive.Manifest, list[str]]:
    """Into an empty installation only, all or nothing. Also says what may have happened since the backup."""
    try:
        with ZipFile(path) as zipped, ExitStack() as undo:
            manifest = _read_manifest(zipped)
            secret_key = zipped.read(archive.SECRET_KEY).decode() if archive.SECRET_KEY in zipped.NameToInfo else ""
            with transaction.atomic():
                _drop_unused_tables()
                _create_tables(manifest)
                _load_tables(zipped, manifest)
                _store_files(zipped, manifest, undo)
                ContentType.objects.clear_cache()
                migrate_in_turn()
                made_at = datetime.fromisoformat(manifest.made_at)
                PendingRestore.objects.create(backup_made_at=made_at)
                remarks = follow_restore(made_on=timezone.localdate(made_at), today=timezone.localdate())
            undo.pop_all()
    except _DAMAGE as error:
        raise Refused(
            f"{path} is damaged, or is not a backup: {error}. Nothing was restored.",
            code="damaged_backup",
            field="path",
        ) from error
    except (OSError, ProgrammingError) as error:
        raise Refused(f"Nothing was restored: {error}.", code="restore_failed") from error
    if secret_key:
        # Activation codes that are already on paper work only with the key that made them.
        keep_secret_key(settings.HEATBILLING_HOME, secret_key)
    return manifest, remarks


def _read_manifest(zipped: ZipFile) -> archive.Manifest:
    try:
        fields = json.loads(zipped.read(archive.MANIFEST))
        if fields["format"] > archive.FORMAT:
            raise Refused("A later release made this backup. Upgrade first.", code="backup_too_new", field="path")
        datetime.fromisoformat(fields["made_at"])
        return archive.Manifest(**fields)
    except (ValueError, TypeError) as error:
        raise BadZipFile("its manifest cannot be read") from error


def _drop_unused_tables() -> None:
    tables = archive.our_tables()
    with connection.cursor() as cursor:
        for table in set(tables).intersection(_SIGNS_OF_USE):
            lock(Lock.MIGRATION, table=table)
            cursor.execute(f"SELECT EXISTS (SELECT FROM {table})")
            if cursor.fetchone()[0]:
                raise Refused(
                    "This installation holds data. Restore into a new database and a new HEATBILLING_HOME.",
                    code="database_in_use",
                )
        if tables:
            cursor.execute(f"DROP TABLE {', '.join(map(archive.identifier, tables))} CASCADE")


def _create_tables(manifest: archive.Manifest) -> None:
    """Create the tables as they were at the backup. Triggers come later, or they would log every restored row."""
    executor = MigrationExecutor(connection)
    targets = [(app, name) for app, name in manifest.migrations]
    if unknown := [f"{app}.{name}" for app, name in targets if (app, name) not in executor.loader.graph.nodes]:
        raise Refused(
            f"A later release made this backup: this one lacks the migration {unknown[0]}. Upgrade first.",
            code="backup_too_new",
            field="path",
        )
    latest_of_each_app = dict(targets)
    executor.migrate(list(latest_of_each_app.items()))


def _load_tables(zipped: ZipFile, manifest: archive.Manifest) -> None:
    with connection.cursor() as cursor, connection.wrap_database_errors:
        tables = ", ".join(map(archive.identifier, manifest.columns))
        # Some of Django's own migrations write rows.
        connection.check_constraints()
        cursor.execute(f"TRUNCATE {tables}")
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for table, columns in manifest.columns.items():
            statement = f"COPY {archive.table_with_columns(table, columns)} FROM STDIN"
            with zipped.open(archive.TABLES + table) as member, cursor.copy(statement) as copy:
                while block := member.read(archive.BLOCK_BYTES):
                    copy.write(block)
        for place, value in manifest.sequences.items():
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [*place.split("."), value])
        connection.check_constraints()
        cursor.execute(f"ANALYZE {tables}")


def _store_files(zipped: ZipFile, manifest: archive.Manifest, undo: ExitStack) -> None:
    for name in manifest.files:
        if default_storage.exists(name):
            # The file may be there already, since a restored installation often uses the same bucket or volume.
            with default_storage.open(name) as stored:
                if stored.read() != zipped.read(archive.FILES + name):
                    raise Refused(
                        f"The file storage already holds a different {name}. Nothing was restored.",
                        code="stored_file_differs",
                    )
            continue
        undo.callback(default_storage.delete, name)
        with zipped.open(archive.FILES + name) as member:
            default_storage.save(name, File(member))

import json
import os
import posixpath
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection, transaction

from heatbilling.core.errors import Refused
from heatbilling.ops.backups import archive

_NOT_WORTH_KEEPING = {
    "django_migrations",
    "django_session",
    "heatbilling_cacheentry",
    "heatbilling_heartbeat",
    "heatbilling_backup",
    "heatbilling_pendingrestore",
}
_STORED_COLUMNS = """
    SELECT attname FROM pg_attribute
    WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum
"""


def save_backup(*, path: Path, now: datetime) -> archive.Manifest:
    """Safe while the installation is in use. The file appears whole or not at all, readable by its owner alone."""
    if path.exists():
        raise Refused(f"{path} exists already, and a backup never replaces a file.", code="file_exists", field="path")
    try:
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".partial-", delete=False) as draft:
            try:
                with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=3) as zipped:
                    manifest = _write(zipped, now)
                draft.flush()
                os.fsync(draft.fileno())
                Path(draft.name).rename(path)
            finally:
                Path(draft.name).unlink(missing_ok=True)
    except OSError as error:
        raise Refused(
            f"The backup could not be written to {path}: {error.strerror or error}.",
            code="backup_not_written",
            field="path",
        ) from error
    return manifest


def _write(zipped: ZipFile, now: datetime) -> archive.Manifest:
    columns = {}
    with transaction.atomic(durable=True), connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        cursor.execute("SELECT app, name FROM django_migrations ORDER BY id")
        migrations = [list(row) for row in cursor.fetchall()]
        for table in sorted(set(archive.our_tables()) - _NOT_WORTH_KEEPING):
            cursor.execute(_STORED_COLUMNS, [archive.identifier(table)])
            columns[table] = [row[0] for row in cursor.fetchall()]
            statement = f"COPY {archive.table_with_columns(table, columns[table])} TO STDOUT"
            with zipped.open(archive.TABLES + table, "w", force_zip64=True) as member, cursor.copy(statement) as rows:
                for row in rows:
                    member.write(row)
        sequences = _sequences(list(columns))
    # A file is stored before the row that names it, so listing files last misses none that the tables name.
    files = [name for name in _stored_files() if _add_file(zipped, name)]
    if not os.environ.get("SECRET_KEY"):
        zipped.writestr(archive.SECRET_KEY, settings.SECRET_KEY)
    manifest = archive.Manifest(archive.FORMAT, now.isoformat(), migrations, columns, sequences, files)
    zipped.writestr(archive.MANIFEST, json.dumps(asdict(manifest), indent=1))
    return manifest


def _sequences(tables: list[str]) -> dict[str, int]:
    """The last value of each, as `table.column`. It may be above every stored id, and the change log keeps ids."""
    values = {}
    with connection.cursor() as cursor:
        for table in tables:
            for sequence in connection.introspection.get_sequences(cursor, table):
                cursor.execute("SELECT pg_sequence_last_value(%s::regclass)", [archive.identifier(sequence["name"])])
                if (value := cursor.fetchone()[0]) is not None:
                    values[f"{table}.{sequence['column']}"] = value
    return values


def _stored_files(folder: str = "") -> Iterator[str]:
    try:
        folders, names = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (posixpath.join(folder, name) for name in sorted(names))
    for inner in sorted(folders):
        yield from _stored_files(posixpath.join(folder, inner))


def _add_file(zipped: ZipFile, name: str) -> bool:
    try:
        stored = default_storage.open(name)
    except FileNotFoundError:
        # Deleted since it was listed, as an old print batch is.
        return False
    with stored, zipped.open(archive.FILES + name, "w", force_zip64=True) as member:
        shutil.copyfileobj(stored, member, archive.BLOCK_BYTES)
    return True

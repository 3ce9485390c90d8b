"""Records what this release stores, for later releases to open: python -m tests.compatibility.record

It fills an embedded database in a temporary folder, and writes VERSION.zip (a backup) and VERSION.json (what the
backup holds) beside this file. Run it once, just before a release. The files of a published release never change.
"""

import json
import os
import tomllib
from importlib import import_module
from pathlib import Path

import django

HERE = Path(__file__).resolve().parent


def record(version):
    from django.db import connection
    from django.utils import timezone

    from accounting.verification.books import verify_books
    from heatbilling.ops.backups.saving import save_backup
    from heatbilling.ops.database import migrate_in_turn
    from invoicing.exports.files import export_documents
    from tests.compatibility.town import fill_town

    migrate_in_turn()
    fill_town(timezone.now())
    if problems := verify_books().problems:
        raise SystemExit(f"The books do not agree: {problems}")
    backup = HERE / f"{version}.zip"
    backup.unlink(missing_ok=True)
    manifest = save_backup(path=backup, now=timezone.now())
    backup.chmod(0o644)
    with connection.cursor() as cursor:
        counts = {table: cursor.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in manifest.columns}
    documents = json.loads("".join(export_documents(folders={})))
    recorded = {"counts": counts, "files": manifest.files, "documents": documents}
    backup.with_suffix(".json").write_text(json.dumps(recorded, ensure_ascii=False) + "\n", encoding="utf-8")
    print(f"{backup.name}: {len(documents)} documents, {len(manifest.files)} files, {backup.stat().st_size} bytes")
    print("Tables without rows:", ", ".join(table for table, count in counts.items() if not count))


if __name__ == "__main__":
    os.environ.pop("DATABASE_URL", None)
    # A key that the environment supplies stays out of the backup.
    os.environ.update(DJANGO_SETTINGS_MODULE="heatbilling.settings", SECRET_KEY="made up for this recording")
    import_module("tests.support.home")
    django.setup()
    record(tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text())["project"]["version"])

"""Each release leaves a backup here, made by `record.py`. Every later release must open it whole."""

import json
from functools import partial
from pathlib import Path

import psycopg
import pytest

from tests.support.processes import manage

BACKUPS = sorted(Path(__file__).parent.glob("*.zip"))
# Migrating adds to these: a release's permissions and statutory rates, and the log of adding them.
GROWING = ("django_", "auth_permission", "auth_group", "heatbilling_change", "heatbilling_vat", "heatbilling_interest")


def as_recorded(found, recorded):
    """Leaves out the fields that a later release has added."""
    if isinstance(found, dict) and isinstance(recorded, dict):
        return {name: as_recorded(value, recorded[name]) for name, value in found.items() if name in recorded}
    if isinstance(found, list) and isinstance(recorded, list) and len(found) == len(recorded):
        return list(map(as_recorded, found, recorded))
    return found


def test_the_first_release_has_its_backup():
    assert "1.0.0" in [backup.stem for backup in BACKUPS]


@pytest.mark.parametrize("backup", BACKUPS, ids=lambda backup: backup.stem)
def test_a_releases_backup_opens_whole(backup, empty_database, tmp_path):
    recorded = json.loads(backup.with_suffix(".json").read_text(encoding="utf-8"))
    run = partial(manage, DATABASE_URL=empty_database, HEATBILLING_HOME=tmp_path / "home")

    run("restore", backup)

    with psycopg.connect(empty_database) as restored:
        for table, count in recorded["counts"].items():
            [found] = restored.execute(f"SELECT count(*) FROM {table}").fetchone()
            assert found >= count if table.startswith(GROWING) else found == count, table
    assert all((tmp_path / "home/files" / name).is_file() for name in recorded["files"])
    documents = json.loads(run("export_invoices", "--format", "json").stdout)
    assert as_recorded(documents, recorded["documents"]) == recorded["documents"]
    run("migrate", "--check")
    run("verify")

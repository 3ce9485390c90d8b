import json
import stat
from functools import partial
from zipfile import ZipFile

import psycopg
import pytest
from django.utils import timezone

from heatbilling.core.errors import Refused
from heatbilling.ops.backups.saving import save_backup
from heatbilling.ops.embedded.server import EmbeddedServer
from invoicing.documents.storing import pdf_of
from invoicing.models import Document
from tests.support.portal import a_town
from tests.support.processes import manage


@pytest.fixture
def backup(transactional_db, tmp_path):
    a_town()
    pdf_of(Document.objects.earliest("id"))
    save_backup(path=tmp_path / "backup.zip", now=timezone.now())
    return tmp_path / "backup.zip"


def contents(backup):
    with ZipFile(backup) as zipped:
        manifest = json.loads(zipped.read("manifest.json"))
        parts = [name for name in zipped.namelist() if name.startswith(("tables/", "files/"))]
        return manifest["columns"], {name: sorted(zipped.read(name).splitlines()) for name in parts}


def rewritten(backup, member, change):
    copy = backup.with_name("changed.zip")
    with ZipFile(backup) as source, ZipFile(copy, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == member else source.read(name))
    return copy


def test_an_installation_moves_to_the_embedded_database_and_on_to_a_server_whole(backup, empty_database, tmp_path):
    embedded = partial(manage, DATABASE_URL=None, SECRET_KEY=None, HEATBILLING_HOME=tmp_path / "small")
    on_server = partial(manage, DATABASE_URL=empty_database, SECRET_KEY=None, HEATBILLING_HOME=tmp_path / "large")
    try:
        embedded("restore", backup)
        embedded("backup", tmp_path / "second.zip")
    finally:
        EmbeddedServer(tmp_path / "small").stop()

    on_server("migrate")
    said = on_server("restore", tmp_path / "second.zip").stdout

    on_server("backup", tmp_path / "third.zip")
    on_server("verify")
    assert contents(tmp_path / "third.zip") == contents(backup)
    assert any(name.endswith(".pdf") for name in contents(backup)[1])
    assert (tmp_path / "large/secret_key").read_text() == (tmp_path / "small/secret_key").read_text()
    with psycopg.connect(empty_database) as restored:
        next_id = restored.execute("SELECT nextval(pg_get_serial_sequence('invoicing_document', 'id'))").fetchone()[0]
        assert next_id > Document.objects.latest("id").pk
        assert restored.execute("SELECT count(*) FROM heatbilling_pendingrestore").fetchone() == (1,)
        # A customer's id is their payment reference, and customers entered after the backup have theirs.
        customer_id = restored.execute("SELECT nextval(pg_get_serial_sequence('customers_customer', 'id'))").fetchone()
        assert customer_id[0] > Document.objects.latest("id").customer_id + 10_000
        assert f"Its last document is {Document.objects.latest('id').number}" in said
        with pytest.raises(psycopg.errors.RaiseException):
            restored.execute("DELETE FROM invoicing_line")


def test_a_backup_is_private_replaces_no_file_and_is_not_restored_over_data(backup):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    with pytest.raises(Refused, match="exists already"):
        save_backup(path=backup, now=timezone.now())

    assert "holds data" in manage("restore", backup, check=False).stderr
    assert Document.objects.exists()


def test_a_damaged_or_later_backup_restores_nothing(backup, empty_database, tmp_path):
    def refusal(path):
        return manage(
            "restore", path, check=False, DATABASE_URL=empty_database, HEATBILLING_HOME=tmp_path / "new"
        ).stderr

    (tmp_path / "cut.zip").write_bytes(backup.read_bytes()[:5000])
    assert "damaged" in refusal(tmp_path / "cut.zip")
    assert "not present in" in refusal(rewritten(backup, "tables/customers_customer", lambda rows: b""))
    later = rewritten(backup, "manifest.json", lambda text: text.replace(b"0001_initial", b"0099_later"))
    assert "later release" in refusal(later)
    with psycopg.connect(empty_database) as untouched:
        assert untouched.execute("SELECT FROM pg_tables WHERE schemaname = 'public'").rowcount == 0
    assert not (tmp_path / "new/files").exists()

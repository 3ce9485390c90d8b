import json
from hashlib import sha256
from io import StringIO

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command

from heatbilling.core.errors import Refused
from invoicing.documents import storing
from invoicing.documents.storing import damaged_pdfs, pdf_of, store_pdfs
from invoicing.models import StoredPdf
from tests.support import documents as samples

pytestmark = pytest.mark.django_db


def files(settings):
    return [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]


def test_a_task_that_comes_twice_stores_one_file_with_its_hash(settings):
    document = samples.fee()

    assert [store_pdfs([document.pk]), store_pdfs([document.pk])] == [1, 0]

    [file] = files(settings)
    assert file.read_bytes() == pdf_of(document)
    assert StoredPdf.objects.get().sha256 == sha256(file.read_bytes()).hexdigest()
    assert list(damaged_pdfs()) == []


def test_the_loser_of_a_race_serves_the_winners_bytes_and_leaves_no_file(settings, monkeypatch):
    document = samples.fee()

    def render_while_another_stores(document):
        monkeypatch.undo()
        store_pdfs([document.pk])
        return b"%PDF of the loser"

    monkeypatch.setattr(storing, "render_document", render_while_another_stores)

    served = pdf_of(document)

    assert [file.read_bytes() for file in files(settings)] == [served]
    assert b"loser" not in served


def test_when_storage_fails_nothing_is_recorded_and_a_retry_succeeds(settings):
    document = samples.fee()
    settings.MEDIA_ROOT.write_text("a file where the folder should be")

    with pytest.raises(OSError, match="files"):
        store_pdfs([document.pk])
    assert pdf_of(document).startswith(b"%PDF")
    assert not StoredPdf.objects.exists()

    settings.MEDIA_ROOT.unlink()
    assert store_pdfs([document.pk]) == 1


def test_a_changed_or_lost_file_is_reported_and_never_served(settings):
    document = samples.fee()
    original = pdf_of(document)
    [file] = files(settings)

    file.write_bytes(original + b" ")
    assert "2026-000001 has been changed" in next(damaged_pdfs())
    file.unlink()
    assert "2026-000001 is missing" in next(damaged_pdfs())

    assert pdf_of(document) == original == file.read_bytes()


def test_a_lost_file_that_would_now_print_differently_is_refused(monkeypatch):
    document = samples.fee()
    pdf_of(document)
    default_storage.delete(StoredPdf.objects.get().path)
    monkeypatch.setattr(storing, "render_document", lambda document: b"%PDF of a later version")

    with pytest.raises(Refused, match="Restore it from a backup"):
        pdf_of(document)


def exported(*arguments):
    output = StringIO()
    call_command("export_invoices", "--format", "json", *map(str, arguments), stdout=output)
    return json.loads(output.getvalue())


def test_the_export_prints_every_document_and_writes_its_files(tmp_path, monkeypatch):
    monkeypatch.setattr("invoicing.exports.files.BATCH", 1)
    assert exported() == []
    samples.credit_note()

    documents = exported("--pdf-dir", tmp_path / "p", "--ubl-dir", tmp_path / "u", "--eslog-dir", tmp_path / "e")

    assert [(row["number"], row["total"]) for row in documents] == [
        ("2026-000001", "316.38"),
        ("2026-000002", "-49.89"),
    ]
    assert (tmp_path / "p/2026-000001.pdf").read_bytes().startswith(b"%PDF")
    assert b"<CreditNote" in (tmp_path / "u/2026-000002.xml").read_bytes()
    assert b"urn:eslog:2.00" in (tmp_path / "e/2026-000002.xml").read_bytes()


def test_the_export_refuses_to_write_both_xml_formats_over_each_other(tmp_path):
    with pytest.raises(CommandError, match="a folder of its own"):
        exported("--ubl-dir", tmp_path, "--eslog-dir", tmp_path)

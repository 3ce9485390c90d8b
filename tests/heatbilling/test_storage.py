"""Stored files in an S3 bucket, which moto serves on loopback."""

import runpy
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone
from moto.server import ThreadedMotoServer

from heatbilling.ops.backups.saving import save_backup
from heatbilling.settings import storage
from invoicing.documents.storing import damaged_pdfs, pdf_of
from tests.support.builders import a_distributor, a_house, a_price_list, bill


@pytest.fixture
def bucket(settings, monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    variables = {
        "S3_BUCKET": "bills",
        "S3_PREFIX": "town",
        "S3_REGION": "us-east-1",
        "S3_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "AWS_ACCESS_KEY_ID": "made-up",
        "AWS_SECRET_ACCESS_KEY": "made-up",
        "AWS_EC2_METADATA_DISABLED": "true",
        "no_proxy": "127.0.0.1",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    settings.STORAGES = runpy.run_path(storage.__file__)["STORAGES"]
    default_storage.bucket.create()
    yield default_storage.bucket
    server.stop()


def test_pdfs_are_kept_in_the_bucket_checked_there_and_backed_up_from_it(transactional_db, bucket, settings, tmp_path):
    a_distributor()
    a_price_list("energy 100 MWh", "capacity 2 kW/month")
    a_house({"2025-12-31": 0, "2026-01-31": 1000}, start="2026-01-01", billing_kw=10, connected_kw=10)
    [document] = bill("2026-01", on="2026-02-03")

    content = pdf_of(document)
    [name] = save_backup(path=tmp_path / "backup.zip", now=timezone.now()).files

    [stored] = bucket.objects.all()
    assert (stored.key, stored.get()["Body"].read()) == (f"town/{name}", content)
    assert not settings.MEDIA_ROOT.exists()
    with ZipFile(tmp_path / "backup.zip") as zipped:
        assert zipped.read(f"files/{name}") == content
    assert default_storage.save(name, ContentFile(b"another")) != name
    assert not list(damaged_pdfs())
    stored.put(Body=b"changed")
    assert len(list(damaged_pdfs())) == 1
    stored.delete()
    assert len(list(damaged_pdfs())) == 1

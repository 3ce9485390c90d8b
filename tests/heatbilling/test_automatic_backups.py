from datetime import timedelta
from zipfile import is_zipfile

import pytest
import time_machine
from django.utils import timezone

from heatbilling.core.errors import Refused
from heatbilling.core.home import kept_secret_key
from heatbilling.models import Backup
from heatbilling.staff.admin import page_url
from heatbilling.staff.warnings import all_warnings
from invoicing.runs.tasks import back_up_if_due
from tests.support.builders import a_distributor, a_house, a_price_list, a_staff_member, bill


@pytest.fixture
def clock(transactional_db, settings, tmp_path):
    settings.BACKUP_FOLDER, settings.BACKUPS_KEPT = tmp_path / "backups", 2
    with time_machine.travel("2026-02-03 09:00 +00:00") as clock:
        yield clock


def warned():
    return [each.text for each in all_warnings(today=timezone.localdate()) if "backup" in each.text]


def test_one_is_taken_each_night_and_after_a_run_and_a_set_number_is_kept(clock, settings):
    a_distributor()
    a_price_list("energy 100 MWh")
    a_house({"2025-12-31": 0, "2026-01-31": 3100})
    back_up_if_due()
    (settings.BACKUP_FOLDER / "mine.zip").touch()
    bill("2026-01", on="2026-02-03")

    for hours in (1, 1, 24, 24):
        clock.shift(timedelta(hours=hours))
        back_up_if_due()

    files = sorted(settings.BACKUP_FOLDER.iterdir())
    kept = [(each.stem[12:20], each.stem.split("-")[-1], is_zipfile(each)) for each in files]
    assert kept == [
        ("20260203", "run", True),
        ("20260204", "night", True),
        ("20260205", "night", True),
        ("", "mine", False),
    ]
    assert warned() == []
    clock.shift(timedelta(days=3))
    assert [text.startswith("The last backup is from") for text in warned()] == [True]


def test_a_failure_shows_on_the_home_page_and_is_tried_again_after_an_hour(clock, settings, client):
    settings.BACKUP_FOLDER.touch()

    back_up_if_due()
    back_up_if_due()

    assert (warned(), Backup.objects.count()) == (["The last backup failed."], 1)
    client.force_login(a_staff_member(is_superuser=True))
    assert b"File exists" in client.get(page_url("backups")).content
    settings.BACKUP_FOLDER.unlink()
    clock.shift(timedelta(minutes=61))
    back_up_if_due()
    assert warned() == []


def test_an_empty_secret_key_is_named_and_not_replaced(tmp_path):
    (tmp_path / "secret_key").write_text("\n")

    with pytest.raises(Refused, match="secret_key is empty"):
        kept_secret_key(tmp_path)

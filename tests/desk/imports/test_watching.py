import os
from datetime import timedelta

import pytest
from django.utils import timezone

from customers.models import Customer
from desk.imports import watching
from desk.imports.models import Arrival
from desk.imports.staff_warnings import warnings
from desk.imports.tasks import watch_folder
from invoicing.banking.models import BankLine
from tests.support.importing import import_town, readings_of
from tests.support.processes import wait_until

TELEGRAM = '{"id": "123456", "media": "heat", "total_kwh": 13000, "timestamp": "2026-03-04T10:00:00Z"}'
STATEMENT = (
    ":20:1\n:25:SI56191000000123438\n:28C:1\n:60F:C260202EUR0,00\n"
    ":61:260203C12,50NTRFNONREF\n:86:Nekdo\n:62F:C260203EUR12,50\n"
)


@pytest.fixture
def folder(db, tmp_path):
    import_town()
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


def drop(folder, name, text, minutes_ago=5):
    (folder / name).write_text(text, encoding="utf-8")
    os.utime(folder / name, (0, (timezone.now() - timedelta(minutes=minutes_ago)).timestamp()))


def take(folder):
    return {arrival.name: arrival.status for arrival in watching.take_files(folder=folder, now=timezone.now())}


def names_in(folder):
    return sorted(path.name.split("-", 1)[-1] for path in folder.rglob("*") if path.is_file())


def test_readings_and_statements_are_taken_and_a_bad_file_blocks_neither(folder):
    drop(folder, "bad.csv", "meter,date,value\nW2,2026-04-30,1600\nW2,x,1", minutes_ago=9)
    drop(folder, "radio.jsonl", TELEGRAM)
    drop(folder, "bank.sta", STATEMENT)

    assert take(folder) == {"bad.csv": "refused", "radio.jsonl": "imported", "bank.sta": "remarks"}

    assert readings_of("00123456")["2026-03-04"] == "13"
    assert "2026-04-30" not in readings_of("W2")
    assert str(BankLine.objects.get().amount) == "12.50"
    assert (names_in(folder / "done"), names_in(folder / "refused")) == (["bank.sta", "radio.jsonl"], ["bad.csv"])
    assert "vrstica 3" in Arrival.objects.get(name="bad.csv").report
    assert len(list(warnings(today=timezone.localdate()))) == 1


def test_a_file_that_comes_twice_changes_nothing(folder):
    for _time in range(2):
        drop(folder, "bank.sta", STATEMENT)
        take(folder)

    assert BankLine.objects.count() == 1
    assert names_in(folder / "done") == ["bank.sta"] * 2


def test_files_that_may_still_be_arriving_are_left(folder):
    drop(folder, "fresh.jsonl", TELEGRAM, minutes_ago=0)
    drop(folder, "slow.jsonl.part", TELEGRAM)

    assert take(folder) == {}


def test_tables_that_need_a_person_are_refused(folder):
    drop(folder, "customers.csv", "customer,name,street,postcode,city\n9,a,b,1,c")

    assert take(folder) == {"customers.csv": "refused"}
    assert not Customer.objects.filter(code="9").exists()


def test_a_worker_takes_the_folder(workers, folder):
    drop(folder, "radio.jsonl", TELEGRAM)
    workers.start(queues="billing", WATCHED_FOLDER=folder)

    watch_folder.delay()
    wait_until(Arrival.objects.exists, "the file to be taken")

    assert readings_of("00123456")["2026-03-04"] == "13"

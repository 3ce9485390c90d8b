"""No row may vanish or shift, whatever marks, letters and packing a file has."""

import io
import subprocess
import sys
import zipfile

import pytest

from heatbilling.core.errors import Refused
from heatbilling.tables import limits
from heatbilling.tables.columns import Column
from heatbilling.tables.decoding import encoding_of
from heatbilling.tables.parsing import read_table
from heatbilling.tables.reports import ImportRefused
from heatbilling.tables.sheets import SourceFile
from heatbilling.tables.workbooks import archived_files, is_archive
from tests.support.environment import PROJECT
from tests.support.importing import workbook
from tests.support.processes import process_environment

COLUMNS = [Column(name) for name in ("day", "purpose", "reference", "payer")]


def read(body, delimiter=";"):
    text = ("day;purpose;reference;payer\n" + body).replace(";", delimiter)
    return [(row.number, *row.values.values()) for row in read_table(SourceFile("a.csv", text.encode()), COLUMNS)]


def packed(method=zipfile.ZIP_DEFLATED, **members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return SourceFile("sent.zip", output.getvalue())


@pytest.mark.parametrize("delimiter", [";", ",", "\t", "|", ", "])
@pytest.mark.parametrize(
    "body",
    [
        '1;"heat;R1;Ana\n2;heat;R2;Bor\n3;heat";R3;Cene\n',
        '1;heat;R1;"\n2;heat;R2;Bor\n3;heat;R3;"\n',
        '1;heat;R1;"\r2;heat;R2;"\r',
        '"1;heat;R1;Ana\n2;heat;R2;Bor"\n',
        '1;heat;R1;"Ana\n2;heat";;\n',
        '1;"heat;R1\n2;heat";R2;Bor\n',
        '1;"heat;R1;Ana\n2;"heat";R2;Bor\n',
        '1;heat;R1;"Ana\n2;heat;R2;Bor\n',
        '1;"heat;water" paid;R1\n',
        "1;heat; January;R1;Ana\n",
        "1;heat; January;R1;\n2;heat;R2;Bor\n",
    ],
)
def test_a_row_that_would_swallow_others_or_shift_is_named(body, delimiter):
    with pytest.raises(ImportRefused) as refusal:
        read(body, delimiter)

    assert [problem.row for problem in refusal.value.report.problems] == [2]


@pytest.mark.parametrize("name", ['"ZRNO" d.o.o.', 'Pekarna "ZRNO"', '"A" in "B"', 'pipe 1/2"'])
def test_quotation_marks_in_a_name_are_kept(name):
    assert read(f'1;{name};"R;1" ;{name}\n2;b;R2;c') == [(2, "1", name, "R;1", name), (3, "2", "b", "R2", "c")]


def test_a_value_may_run_over_several_lines():
    rows = read('1,"heat, water,\nrent, ""gas"", and, more",R1,"Ana\nKos"\n2,b,R2,c', ",")

    assert rows == [(2, "1", 'heat, water, rent, "gas", and, more', "R1", "Ana Kos"), (5, "2", "b", "R2", "c")]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((name, "cp1250") for name in ("Petr Novotný", "Dvořák", "François", "Michał Wąsik", "Košir, Ľubica Černý")),
        ("Košir, Novotný", "iso-8859-2"),
        ("Košič", "cp852"),
    ],
)
def test_foreign_letters_are_read_in_the_code_page_that_they_were_written_in(text, encoding):
    content = f"payer\n{text}".encode(encoding)

    assert content.decode(encoding_of(content)) == f"payer\n{text}"


@pytest.mark.parametrize(
    ("archive", "code"),
    [
        (packed(inner=packed(a="1").content), "nested_archive"),
        (packed(zipfile.ZIP_BZIP2, a="1"), "archive_method"),
        (packed(a="1" * 60_000, b="1" * 60_000), "file_too_large"),
        (packed(a=workbook(a=[[1]]), b=workbook(a=[[1]])), "file_too_large"),
    ],
)
def test_the_files_of_an_archive_together_keep_the_limits_of_one(archive, code, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 20_000)

    with pytest.raises(Refused) as refusal:
        archived_files(archive, max_bytes=100_000)

    assert refusal.value.code == code


def test_an_archive_is_told_from_a_workbook_without_its_name():
    assert is_archive(SourceFile("", packed(a="1").content))
    assert not is_archive(SourceFile("", workbook(a=[[1]])))


def test_an_import_runs_with_progress_bars_switched_off(db, tmp_path):
    for name in ("degree_days.csv", "more.csv"):
        (tmp_path / name).write_text("month,degree_days\n2026-01,500")
    command = [sys.executable, PROJECT / "manage.py", "import_data", "--dry-run", *tmp_path.glob("*.csv")]

    done = subprocess.run(command, env=process_environment() | {"TQDM_DISABLE": "1"}, capture_output=True, text=True)

    assert (done.returncode, "added 1" in done.stdout) == (0, True), done.stderr

"""Each oversized file goes to a real `import_data` that would be killed for using much memory or processor time."""

import io
import resource
import subprocess
import sys
import zipfile

import pytest

from heatbilling.tables import limits
from tests.support.environment import PROJECT
from tests.support.importing import problems, workbook
from tests.support.processes import process_environment

HEAD = b"meter,date,value\n"
MEMORY_BYTES = 900 * limits.MEGABYTE
PROCESSOR_SECONDS = 40


def _cap():
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, PROCESSOR_SECONDS))


def _packed(megabytes):
    output = io.BytesIO()
    with (
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.xml", "w") as part,
    ):
        for _ in range(megabytes):
            part.write(bytes(limits.MEGABYTE))
    return output.getvalue()


def _far_corner(book):
    book.worksheets[0]["XFD1048576"] = 1


def _wide_gap(book):
    book.worksheets[0]["CA1000000"] = 1


def test_files_beyond_the_limits_are_refused_under_a_cap_on_memory_and_time(db, tmp_path):
    folder = tmp_path / "sent"
    folder.mkdir()
    (private := tmp_path / "private.txt").write_text("not for the import")
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    packed = _packed(301)
    files = {
        "rows.csv": (HEAD + b"1,2,3\n" * 2_000_100, "more than 2000000 rows"),
        "line.csv": (HEAD + b"x" * 5_000_000, "longer than 100000 characters"),
        "columns.csv": (HEAD + b"1," * 2_000, "more than 1000 columns"),
        "unpacked.xlsx": (packed, "unpacks to more than 300 MB"),
        "unpacked.zip": (packed, "larger than 100 MB"),
        "corner.xlsx": (workbook(_far_corner, readings=[["meter"]]), "too large to read"),
        "wide.xlsx": (workbook(_wide_gap, readings=[["meter"]]), "too large to read"),
        "deep.xml": (b"<MBusData>" + b"<a>" * 100 + b"</a>" * 100 + b"</MBusData>", "more than 20 levels"),
        "laughs.xml": (f'<!DOCTYPE MBusData [<!ENTITY e0 "ha">{laughs}]><MBusData>&e10;</MBusData>'.encode(), "XML"),
        "outside.xml": (
            f'<!DOCTYPE MBusData [<!ENTITY x SYSTEM "{private.as_uri()}">]>'
            "<MBusData><SlaveInformation><Id>&x;</Id></SlaveInformation></MBusData>".encode(),
            "DOCTYPE",
        ),
        "deep.toml": (b"a = " + b"[" * 100_000, "nested too deeply"),
        "huge.csv": (b"", "larger than 100 MB"),
    }
    for name, (content, _cause) in files.items():
        (folder / name).write_bytes(content)
    with (folder / "huge.csv").open("wb") as huge:
        huge.truncate(4096 * limits.MEGABYTE)

    command = [sys.executable, PROJECT / "manage.py", "import_data", folder]
    done = subprocess.run(command, env=process_environment(), preexec_fn=_cap, capture_output=True, text=True)

    assert done.returncode == 1
    for name, (_content, cause) in files.items():
        assert any(line.startswith(name) and cause in line for line in done.stderr.splitlines()), done.stderr
    assert "not for the import" not in done.stdout + done.stderr


def test_a_table_that_is_checked_in_memory_has_a_lower_limit(db, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 2)

    [problem] = problems(degree_days="month,degree_days\n2026-01,1\n2026-02,1\n2026-03,1")

    assert "more than 2 rows" in problem.text


@pytest.mark.parametrize("row", ["M,x,1\n", "M,2026-01-31,1\n"])
def test_reading_stops_after_a_thousand_problems(db, row):
    found = problems(readings=HEAD + row.encode() * 5_000)

    assert len(found) == 1_001
    assert "stopped" in found[-1].text

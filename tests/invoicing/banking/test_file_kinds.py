"""Each quirk of banks' files, in each format that can have it."""

import io
from datetime import date, datetime

import pytest
from openpyxl import Workbook

from heatbilling.core.errors import Refused
from invoicing.banking.clues import clues_of
from invoicing.banking.models import BankLine, CsvLayout
from invoicing.banking.readers.files import read_statements
from tests.support.bank import camt, entry, mt940, zipped

pytestmark = pytest.mark.django_db
REFERENCE = "SI1220260000019"
HEADINGS = ["Datum", "Dobro", "Breme", "Namen", "Sklic", "Naziv"]


@pytest.fixture(autouse=True)
def layout():
    names = ("date", "amount", "out", "text", "reference", "name")
    return CsvLayout.objects.create(name="Bank", **{f"{a}_column": b for a, b in zip(names, HEADINGS, strict=True)})


def csv(*rows, encoding="utf-8"):
    return "\n".join([";".join(HEADINGS), *rows, ""]).encode(encoding)


def workbook(*rows, merge=""):
    book, output = Workbook(), io.BytesIO()
    for row in [["Promet na računu"], HEADINGS, *rows]:
        book.active.append(row)
    if merge:
        book.active.merge_cells(merge)
    book.save(output)
    return output.getvalue()


def payments(content):
    return [each for statement in read_statements(content) for each in statement.transactions]


def amounts(content):
    return [f"{each.amount:.2f}" for each in payments(content)]


def test_a_workbook_is_read_with_its_own_dates_and_numbers():
    content = workbook(
        [datetime.fromisoformat("2026-02-10T09:00"), 122.1, None, "", 20260000019, "Ana"], ["11.2.2026", None, "1,20"]
    )

    assert [(each.date.day, str(each.amount), each.reference) for each in payments(content)] == [
        (10, "122.1", "20260000019"),
        (11, "-1.20", ""),
    ]


def test_an_amount_in_merged_cells_counts_once():
    assert amounts(workbook(["10.2.2026", 5, None, "one"], ["10.2.2026", None, None, "two"], merge="B3:B4")) == ["5.00"]


def test_an_archive_gives_every_statement_and_names_what_it_passed_over():
    files = {"a.xml": camt(entry(1)), "b.sta": mt940(":61:260210C2,NTRF"), "c.xlsx": workbook(["10.2.2026", 3])}
    content = zipped(files | {"d.csv": csv("10.2.2026;4,00"), "copy.pdf": b"%PDF"})

    assert amounts(content) == ["1.00", "2.00", "3.00", "4.00"]
    assert "copy.pdf" in read_statements(content)[0].notes[0]


@pytest.mark.parametrize(
    ("member", "cause"),
    [
        (lambda: b"<a>" * 100 + b"</a>" * 100, "inner: .*nested more than"),
        (lambda: zipped({"a.xml": camt()}), "another archive"),
        (lambda: b" " * (51 * 2**20), "larger than 50 MB"),
        (lambda: csv("10.2.2026;x"), "inner: Row 2"),
    ],
)
def test_limits_and_refusals_hold_inside_an_archive(member, cause):
    with pytest.raises(Refused, match=cause):
        read_statements(zipped({"good.xml": camt(entry(1)), "inner": member()}))


@pytest.mark.parametrize(
    "content",
    [
        csv("10.02.2026;1,00;;;;Petr Novotny\N{COMBINING ACUTE ACCENT}"),
        csv("10.02.2026;1,00;;;;Petr Novotný", encoding="cp1250"),
        mt940(":61:260210C1,NTRF", ":86:/NAME/Petr Novotný").decode().encode("cp1250"),
        b'<?xml version="1.0" encoding="UTF-8"?>' + camt(entry(1, name="Petr Novotný")).decode().encode("cp1250"),
        b'<?xml version="1.0" encoding="windows-1250"?>'
        + camt(entry(1, name="Petr Novotný")).decode().encode("cp1250"),
        ('<?xml version="1.0" encoding="UTF-16"?>' + camt(entry(1, name="Petr Novotný")).decode()).encode("utf-16"),
    ],
    ids=range(6),
)
def test_a_foreign_letter_is_read(content):
    assert payments(content)[0].name == "Petr Novotný"


@pytest.mark.parametrize(
    "content",
    [
        camt(entry(122)).replace(b">122<", b">000000000000122.00<"),
        mt940(":61:260210C0000000000000122,00NTRF").replace(b"EUR0,", b"EUR0000000000000000000,"),
        csv("10.02.2026;000000000000122,00;000000000000000,00"),
        csv("10.02.2026;122,00 EUR"),
    ],
    ids=range(4),
)
def test_a_padded_amount_is_read(content):
    assert amounts(content) == ["122.00"]


@pytest.mark.parametrize(
    "content",
    [
        camt(entry(1, on="2026-02-09T23:30:00Z")).replace(b"Dt><Dt>", b"Dt><DtTm>").replace(b"</Dt></B", b"</DtTm></B"),
        csv("2026-02-09T23:30:00Z;1,00"),
    ],
    ids=range(2),
)
def test_a_booking_time_in_utc_gives_the_local_day(content):
    assert payments(content)[0].date == date(2026, 2, 10)


def test_footers_are_left_out_and_their_rows_named():
    footers = ["Stanje na dan 10.02.2026;1.122,00", "10.02.2026;1.122,00;;Končno stanje", "Stran 1 od 1"]

    [statement] = read_statements(csv("10.02.2026;122,00;;Saldo;;Ana Kos", *footers))

    assert (len(statement.transactions), statement.rows_left_out) == (1, (3, 4, 5))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (csv("10.02.2026;;1,20", "11.02.2026;;-1,20"), ["-1.20", "1.20"]),
        (csv("10.02.2026;;-1,20", "11.02.2026;;-3,00"), ["-1.20", "-3.00"]),
        (mt940(":61:260210D1,20NCHG", ":61:260210D-1,20NCHG"), ["-1.20", "1.20"]),
        (camt(entry("-1.2"), entry("-1.20")).replace(b">1.20<", b">-1.20<"), ["-1.20", "1.20"]),
        (camt(entry("-1.20")).replace(b">1.20<", b">-1.20<"), ["-1.20"]),
        (camt(entry("-1.20"), balances=(0, "1.2")).replace(b">1.20<", b">-1.20<"), ["1.20"]),
    ],
    ids=range(6),
)
def test_a_negative_debit_is_money_back_unless_the_bank_signs_all_its_debits(content, expected):
    assert amounts(content) == expected


@pytest.mark.parametrize(
    "content",
    [
        mt940(":61:260210C1,NTRFSI12 0020260000019", ":86:Ana Kos"),
        mt940(":61:260210C1,NTRFNONREF//B4", REFERENCE, ":86:Ana Kos"),
        mt940(":61:260210C1,NTRFSI12 00202600000", "19", ":86:Ana Kos"),
        mt940(":61:260210C1,NTRFNONREF", ":86:Ana Kos SI122026", "0000019"),
        mt940(":61:260210C1,NTRFNONREF", ":86:" + f"Ana {REFERENCE}".rjust(65, "x"), "4228 Zelezniki"),
        camt(entry(1, text="Sklic SI122026|0000019")).replace(b"|", b"</Ustrd><Ustrd>"),
    ],
    ids=range(6),
)
def test_a_reference_is_found_when_it_is_long_wrapped_or_on_a_second_line(content):
    [payment] = payments(content)

    assert clues_of(BankLine(text=payment.text)).numbers == {"2026-000001"}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            ['10.02.2026;22,00;;"Ogrevanje;S;Ana', "10.02.2026;60,00;;O;S;Ana", '10.02.2026;40,00;;Racun";S;Ana'],
            "Row 2",
        ),
        (["12.02.2026;122,00;;Ogrevanje; januar;S;Ana"], "Row 2: .*more cells"),
    ],
)
def test_a_row_that_would_swallow_or_shift_others_is_named(rows, cause):
    with pytest.raises(Refused, match=cause):
        read_statements(csv(*rows))


def test_a_name_in_quotation_marks_is_kept():
    assert payments(csv('11.02.2026;122,00;;Ogrevanje;S;"ZRNO" d.o.o.'))[0].name == '"ZRNO" d.o.o.'

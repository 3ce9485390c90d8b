import io
import zipfile
from datetime import date, datetime
from pathlib import Path

import pytest
from django.utils import translation

from customers.models import Customer, PremisesTerms
from heatbilling.tables.columns import Column, Kind
from heatbilling.tables.parsing import read_table
from heatbilling.tables.sheets import SourceFile
from tests.support.builders import a_meter, a_point
from tests.support.importing import import_town, load, places, problems, readings_of, workbook

pytestmark = pytest.mark.django_db

RIGHT = {"2026-01-31": "1234.5", "2026-02-03": "1300"}
LOCAL = "Števec;Datum;Stanje\r\n00123;31. 1. 2026;1.234,5\r\n00123;3. 2. 2026;1.300\r\n"
HEAD = ["meter", "date", "value"]


def ods(rows):
    cell = '<t:table-cell o:value-type="string"><x:p>{}</x:p></t:table-cell>'
    body = "".join(f"<t:table-row>{''.join(map(cell.format, row))}</t:table-row>" for row in rows)
    table = f'<t:table t:name="List1">{body}</t:table>'
    xml = f"<o:document-content><o:body><o:spreadsheet>{table}</o:spreadsheet></o:body></o:document-content>"
    for short, prefix in (("t", "table"), ("o", "office"), ("x", "text")):
        xml = xml.replace(f"{short}:", f"{prefix}:")
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", xml)
    return output.getvalue()


def merge_meter_cells(book):
    book.worksheets[0].merge_cells("A2:A3")


SAVED = {
    "clean": "meter,date,value\n00123,2026-01-31,1234.5\n00123,2026-02-03,1300",
    "semicolons": LOCAL,
    "utf-8 with a mark": LOCAL.encode("utf-8-sig"),
    "utf-16 with tabs": LOCAL.replace(";", "\t").encode("utf-16"),
    "utf-16 without a mark": LOCAL.encode("utf-16-be"),
    "windows-1250": LOCAL.encode("cp1250"),
    "sep line": "sep=;\n" + LOCAL,
    "old mac": LOCAL.replace("\r\n", "\r"),
    "untidy": "Očitanja, januar, 2026\n\n;;\n MJERILO ;Napomena;datum; stanje \n00123 ;a;31.01.2026.; 1 234,5\n;;;\n"
    ";samo bilješka;;\n MJERILO ;Napomena;datum; stanje \n00123;;03.02.2026.;1300\nUkupno;;;2534,5",
    "slashes and times": "meter;date;value\n00123;31/01/2026 00:00;1234,5\n00123;03/02/2026 14:30;1300",
    "zeros dropped": "meter,date,value\n123,2026-01-31,1234.5\n123,2026-02-03,1300",
    "another unit": "Števec;Datum;Stanje (MWh)\n00123;31.1.2026;1,2345\n00123;3.2.2026;1,3",
    "hourly": "meter,date,value\n00123,2026-01-31 23:00,1234.5\n00123,2026-01-31 07:00,1200\n00123,2026-02-03,1300",
    "xlsx": workbook(
        Navodila=[["Izpolnite drugi list"]],
        List1=[
            [],
            [None, "Odčitki"],
            [],
            [None, *HEAD],
            [None, 123, date(2026, 1, 31), 1234.5],
            [None, "00123", 46056, 1300],
        ],
    ),
    "merged cells": workbook(
        merge_meter_cells,
        List1=[HEAD, ["00123", datetime.fromisoformat("2026-01-31 09:00"), "1234,5"], [None, "3.2.2026", 1300]],
    ),
    "ods": ods([line.split(";") for line in LOCAL.splitlines()]),
    "xls": (Path(__file__).parent / "readings.xls").read_bytes(),
}


@pytest.fixture
def meter():
    return a_meter(a_point(), code="00123")


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_it_was_saved_gives_what_a_clean_one_gives(meter, form):
    load({"from the reader": SAVED[form]})

    assert readings_of("00123") == RIGHT


@pytest.mark.parametrize("encoding", ["cp1250", "iso-8859-2", "cp852"])
def test_names_survive_each_code_page(encoding):
    load(kupci="Kupac;Naziv;Ulica;Poštanski broj;Grad\n1;Đurđa Žagar-Ćosić;Češnjica 1;4228;Šišići".encode(encoding))

    assert str(Customer.objects.get()) == "Đurđa Žagar-Ćosić (1)"


@pytest.mark.parametrize("postcode", ["4.228", "4 228", "4228.0", "4,228.00"])
def test_a_postcode_that_was_formatted_as_a_number_is_its_digits(postcode):
    load(customers=f"customer;name;street;postcode;city\n1;a;b;{postcode};c")

    assert Customer.objects.get().postcode == "4228"


def test_an_uncertain_code_page_is_asked_for():
    text = "customer,name,street,postcode,city\n1,Петар Јовић,a,1,b".encode("cp1251")

    assert [(problem.row, problem.option) for problem in problems(customers=text)] == [(2, "encoding")]
    load(customers=text, encoding="cp1251")
    assert Customer.objects.get().name == "Петар Јовић"


def test_an_ambiguous_number_is_refused_until_the_mark_is_given(meter):
    text = "meter;date;value\n00123;31.1.2026;1.234"

    [problem] = problems(readings=text)
    load(readings=text, decimal_mark=",")

    assert (problem.row, problem.column, problem.option) == (2, "value", "decimal_mark")
    assert readings_of("00123") == {"2026-01-31": "1234"}


def test_an_unquoted_decimal_comma_is_not_cut_off(meter):
    [problem] = problems(readings="meter,date,value,\n00123,2026-01-31,12,5")

    assert "more cells than the header" in problem.text


@pytest.mark.parametrize("other_row", ["", "U2,{},64.5,,"])
def test_an_unquoted_decimal_comma_does_not_spill_into_an_empty_column(meter, other_row):
    text = "premises,delivery_point,area_m2,volume_m3,installed_kw\nU1,{},120,5,,\n" + other_row

    [problem] = problems(premises=text.replace("{}", meter.point.code))

    assert (problem.row, "more cells than the header" in problem.text) == (2, True)


def test_a_comma_at_the_end_of_every_row_changes_nothing(meter):
    text = "premises,delivery_point,area_m2,volume_m3\nU1,{},120,300,\nU2,{},64.5,160,"

    load(premises=text.replace("{}", meter.point.code))

    assert set(PremisesTerms.objects.values_list("area_m2", "volume_m3")) == {(120, 300), (64.5, 160)}


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("payments", "payment,date,amount,customer\n{},2026-02-20,80,001"),
        ("opening_debts", "debt,customer,due_date,amount\n{},001,2025-11-18,80"),
        ("services", "service,contract,date,charge,quantity\n{},K1,2026-01-20,supervision,1"),
    ],
)
def test_a_row_whose_code_lost_its_zeros_is_not_stored_a_second_time(table, text):
    import_town()
    load(**{table: text.format("0017")})

    [problem] = problems(**{table: text.format("17")})

    assert "0017 without its leading zeros" in problem.text


def test_shares_that_a_workbook_shows_as_percentages_are_not_taken_for_hundredths_of_a_percent():
    import_town()
    rows = [["P2", "heat", date(2026, 1, 1), code, share] for code, share in (("U2", 0.75), ("U3", 0.25))]

    [problem] = problems({"k.xlsx": workbook(keys=[["point", "purpose", "from", "premises", "share"], *rows])})

    assert "add up to 1, not 100" in problem.text


def test_the_last_day_of_the_calendar_means_no_end():
    import_town()

    report = load(contracts="contract;customer;premises;start;end\nK1;001;U1;1.1.2020;31.12.9999")

    assert report.tallies["contracts"].unchanged == 1


def test_every_problem_is_reported_at_once_under_the_files_own_headings_in_the_users_language(meter):
    with translation.override("sl"):
        found = problems(readings="Števec;Datum;Stanje\n00123;31.2.2026;x\n\nM9;1.1.2026;5\n00123;2.1.2026;-1")
        first = str(found[0])

    assert places(found) == [(2, "Datum"), (2, "Stanje"), (4, "Števec"), (5, "Stanje")]
    assert first.startswith("readings.csv, vrstica 2, stolpec Datum: ")


def test_a_number_that_fits_two_meters_is_refused(meter):
    a_meter(meter.point, code="0123")

    [problem] = problems(readings="meter,date,value\n123,2026-01-31,5")

    assert "00123, 0123" in problem.text


def test_a_numeric_cell_is_not_taken_for_the_meter_without_zeros_where_both_exist(meter):
    a_meter(meter.point, code="123")

    load(readings="meter,date,value\n123,2026-01-31,5")
    [problem] = problems({"r.xlsx": workbook(readings=[HEAD, [123, date(2026, 2, 1), 6]])})

    assert readings_of("123") == {"2026-01-31": "5"}
    assert "00123, 123" in problem.text


@pytest.mark.parametrize("cell", ["#REF!", "=1+1"])
def test_a_broken_cell_is_not_taken_for_an_empty_one(meter, cell):
    rows = [["premises", "delivery_point", "area_m2"], ["U1", meter.point.code, cell]]

    assert places(problems({"p.xlsx": workbook(premises=rows)})) == [(2, "area_m2")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut off", "damaged"),
        (b"%PDF-1.7 \0\x01" + bytes(range(1, 200)), "neither a text file nor a workbook"),
        ("<html><table><tr><td>meter</td></tr></table>", "save it there as XLSX"),
        ("a;b\n1;2", "which table this is"),
        ("meter,date\n00123,2026-01-31", "needs this column"),
        ("meter,date,Stanje,Odčitek\n00123,2026-01-31,1,2", "Two headings"),
        ('meter,date,value\n"00123,2026-01-31,1\n00123,2026-02-01,2', "not closed"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(meter, content, cause):
    [problem] = problems({"file.csv": content})

    assert cause in problem.text


def test_a_callers_own_columns_are_read_without_storing_anything():
    columns = [Column("date", Kind.DATE, required=True), Column("credit", Kind.NUMBER, aliases=("V dobro",))]

    [row] = read_table(SourceFile("bank.csv", b"Izpisek 7\n\nDatum;Opis;V dobro\n3.2.2026;x;1.200,50"), columns)

    assert (row.number, row["date"], str(row["credit"])) == (4, date(2026, 2, 3), "1200.5")

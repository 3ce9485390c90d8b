import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import transaction
from django.utils import translation
from openpyxl import load_workbook

from customers.models import Customer
from heatbilling.tables.exporting import template_sheets
from heatbilling.tables.importing import import_paths
from heatbilling.tables.registry import tables
from heatbilling.tables.writing import OutputSheet, csv_bytes, xlsx_bytes
from tests.support.importing import everything_stored, import_town, load

FORMULAS = ["=1+1", "+386 1", "-2+3", "@SUM(A1)", " =1", "#N/A", "007"]


def test_text_stays_text_in_a_workbook_and_figures_stay_figures():
    sheet = OutputSheet("a/b", ["=heading"], [FORMULAS, [Decimal("-1.50"), date(2026, 1, 31), "bell\x07"]])

    heading, texts, figures = load_workbook(io.BytesIO(xlsx_bytes(sheet))).active.rows

    assert [(cell.value, cell.data_type) for cell in (heading[0], *texts)] == [
        (t, "s") for t in ["=heading", *FORMULAS]
    ]
    assert (figures[0].value, figures[1].value.date(), figures[2].value) == (-1.5, date(2026, 1, 31), "bell")


def test_text_is_no_formula_in_a_csv_file():
    content = csv_bytes(OutputSheet("a", FORMULAS[:5], [[Decimal("-1.5"), Decimal("1E+3"), None]]))

    headings, figures = csv.reader(io.StringIO(content.decode("utf-8-sig")))

    assert headings == [f"'{text}" for text in FORMULAS[:5]]
    assert figures == ["-1.5", "1000", ""]


@pytest.mark.parametrize("target", ["folder", "town.xlsx"])
def test_an_export_imports_again_here_and_into_an_empty_installation(db, tmp_path, target):
    with transaction.atomic():
        import_town()
        Customer.objects.filter(code="001").update(street="'=quoted")
        stored = everything_stored()
        call_command("export_data", tmp_path / target, stdout=io.StringIO())
        again = import_paths([tmp_path / target])
        transaction.set_rollback(True)
    assert not any(tally.added or tally.changed for tally in again.tallies.values())

    import_paths([tmp_path / target])

    assert everything_stored() == stored


def test_an_export_overwrites_nothing(db, tmp_path):
    (tmp_path / "customers.csv").write_text("mine")

    with pytest.raises(CommandError, match="exists already"):
        call_command("export_data", tmp_path)


@pytest.mark.parametrize("language", ["en", "sl", "bs"])
def test_every_sheet_and_heading_of_the_template_is_known_again(db, language):
    with translation.override(language):
        template = xlsx_bytes(*template_sheets(tables()))

    report = load({"template.xlsx": template})

    assert set(report.headings) == {table.name for table in tables()}
    assert report.unknown_headings == []


def test_no_heading_names_two_columns_of_a_table():
    for table in tables():
        words = [word for column in table.columns for word in column.headings]
        assert sorted(words) == sorted(set(words)), table.name

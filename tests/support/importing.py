"""Importing in tests. `town_files` holds one small file of each table, about a made-up town."""

import io
from datetime import date
from pathlib import Path

import pytest
from openpyxl import Workbook

from heatbilling.tables.exporting import exportable_tables, table_sheet
from heatbilling.tables.importing import import_files, import_paths
from heatbilling.tables.jobs import Options
from heatbilling.tables.reports import ImportRefused
from heatbilling.tables.sheets import SourceFile
from metering.models import Reading

TOWN = Path(__file__).parent / "town_files"
TODAY = date(2026, 12, 1)


def import_town():
    return import_paths([TOWN])


def load(files=None, /, **given):
    """Keywords that are not options name CSV files: `load(readings="meter,date,value\\n...", update=True)`."""
    options = {name: given.pop(name) for name in list(given) if name in Options.__dataclass_fields__}
    files = (files or {}) | {f"{name}.csv": text for name, text in given.items()}
    sources = [SourceFile(name, text.encode() if isinstance(text, str) else text) for name, text in files.items()]
    return import_files(sources, Options(**({"today": TODAY} | options)))


def problems(files=None, /, **given):
    with pytest.raises(ImportRefused) as refusal:
        load(files, **given)
    return refusal.value.report.problems


def places(remarks):
    return [(remark.row, remark.column) for remark in remarks]


def readings_of(code):
    stored = Reading.objects.filter(meter__code=code).order_by("date")
    return {str(reading.date): f"{reading.value.normalize():f}" for reading in stored}


def everything_stored():
    return {table.name: list(table_sheet(table).rows) for table in exportable_tables()}


def workbook(edit=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()

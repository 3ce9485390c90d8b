"""Stored tables as sheets that can be imported again, and the empty workbook to start from."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.db import connection, transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from heatbilling.core.formatting import language
from heatbilling.tables.columns import Column, Kind
from heatbilling.tables.registry import Table, file_formats, tables
from heatbilling.tables.vocabulary import local_name
from heatbilling.tables.writing import WORKBOOK_ROWS, OutputSheet, csv_bytes, xlsx_bytes


def exportable_tables() -> list[Table]:
    return [table for table in tables() if table.lookups is not None]


def table_sheet(table: Table, records: QuerySet[Any] | None = None) -> OutputSheet:
    """All of a table, or those of its `stored()` records that are given."""
    columns, rows = table.export(table.stored() if records is None else records)
    return OutputSheet(table.name, [column.name for column in columns], _cells(columns, rows), _text_places(columns))


def export_workbook(wanted: Sequence[Table]) -> bytes:
    with _one_moment():
        return xlsx_bytes(*map(table_sheet, wanted))


def export_files(wanted: Sequence[Table], *, with_tariffs: bool) -> dict[str, bytes]:
    """A CSV file for each table, by its name."""
    with _one_moment():
        files = {f"{table.name}.csv": csv_bytes(table_sheet(table)) for table in wanted}
        return files | {file.name: file.content for kind in file_formats() if with_tariffs for file in kind.export()}


def export_download(wanted: Sequence[Table], *, as_csv: bool, today: date) -> tuple[str, bytes]:
    """The name and content of a workbook, of one CSV file, or of a ZIP archive of several."""
    if not as_csv and sum(table.stored().count() for table in wanted) <= WORKBOOK_ROWS:
        return f"heatbilling-{today}.xlsx", export_workbook(wanted)
    files = export_files(wanted, with_tariffs=False)
    if len(files) == 1:
        return files.popitem()
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return f"heatbilling-{today}.zip", output.getvalue()


@contextmanager
def _one_moment() -> Iterator[None]:
    """Read every table from one snapshot, so that no row names a record that the export lacks."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def _cells(columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> Iterator[list[Any]]:
    numeric = [place for place, column in enumerate(columns) if column.kind == Kind.NUMBER]
    for row in map(list, rows):
        for place in numeric:
            if row[place] is not None:
                row[place] = row[place].normalize()
        yield row


def _text_places(columns: Sequence[Column]) -> list[int]:
    return [place for place, column in enumerate(columns) if column.kind in (Kind.TEXT, Kind.CODE)]


def template_sheets(wanted: Sequence[Table]) -> list[OutputSheet]:
    """A guide, and an empty sheet for each table, in the active language."""
    guide = [
        [_sheet_name(table), _heading(column), column.name, column.required, column.name in table.key, _holds(column)]
        for table in wanted
        for column in table.columns
    ]
    headings = [_("Sheet"), _("Column"), _("English name"), _("Needed"), _("Identifies the row"), _("Holds")]
    return [
        OutputSheet(local_name("tables", "guide", language()), headings, guide),
        *(
            OutputSheet(_sheet_name(table), list(map(_heading, table.columns)), [], _text_places(table.columns))
            for table in wanted
        ),
    ]


def _sheet_name(table: Table) -> str:
    return local_name("tables", table.name, language())


def _heading(column: Column) -> str:
    return local_name("columns", column.name, language())


def _holds(column: Column) -> str:
    if column.kind == Kind.CHOICE:
        return ", ".join(local_name("values", choice, language()) for choice in column.choices)
    return {
        Kind.TEXT: _("text"),
        Kind.CODE: _("a code; leading zeros count"),
        Kind.NUMBER: _("a number"),
        Kind.WHOLE: _("a whole number"),
        Kind.DATE: _("a date"),
        Kind.MOMENT: _("a date"),
        Kind.TIME: _("a time, such as 14:30"),
        Kind.MONTH: _("a month, such as 2026-01"),
        Kind.FLAG: _("yes or no"),
    }[column.kind]

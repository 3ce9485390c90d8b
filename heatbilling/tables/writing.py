"""Writes spreadsheets in which users' text stays text: nothing in them is ever a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from djmoney.money import Money
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from heatbilling.core.errors import Refused

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
SHEET_ROWS = 1_048_575
# More rows than this take too long to write as a workbook while a user waits.
WORKBOOK_ROWS = 50_000
# A spreadsheet's numbers hold 15 digits, so a longer one is written as text.
EXACT_DIGITS = 15

_FORMULA_START = re.compile(r"\s*'*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class OutputSheet:
    """Cells may be text, Decimal, Money, int, bool, date, datetime or None. Anything else is written as its text."""

    name: object
    headings: Sequence[object]
    rows: Iterable[Sequence[Any]]
    # The places of columns in which whatever is typed later must stay text, leading zeros and all.
    text_columns: Sequence[int] = ()


def spreadsheet_response(filename: str, *sheets: OutputSheet) -> HttpResponse:
    """A download: a CSV file of the one sheet if the name ends in `.csv`, otherwise a workbook."""
    if filename.endswith(".csv"):
        response = HttpResponse(csv_bytes(sheets[0]), content_type="text/csv; charset=utf-8")
    else:
        response = HttpResponse(xlsx_bytes(*sheets), content_type=XLSX_TYPE)
    response["Content-Disposition"] = content_disposition_header(True, " ".join(filename.split())) or ""
    return response


def csv_bytes(sheet: OutputSheet, delimiter: str = ",") -> bytes:
    """UTF-8 with a mark, and decimal points. Text that would be taken for a formula gets an apostrophe before it."""
    output = io.StringIO()
    writer = csv.writer(output, delimiter=delimiter)
    writer.writerows([_csv_text(_plain(cell)) for cell in row] for row in chain([sheet.headings], sheet.rows))
    return output.getvalue().encode("utf-8-sig")


def _plain(value: Any) -> str | Decimal | int | date | None:
    if isinstance(value, Money):
        return value.amount
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, datetime) and value.tzinfo:
        return timezone.make_naive(value).replace(microsecond=0)
    if value is None or isinstance(value, Decimal | int | date):
        return value
    return _NOT_IN_XML.sub("", str(value))


def _csv_text(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA_START.match(value) else value
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def xlsx_bytes(*sheets: OutputSheet) -> bytes:
    workbook = Workbook(write_only=True)
    for sheet in sheets:
        _add_sheet(workbook, sheet)
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()


def _add_sheet(workbook: Workbook, sheet: OutputSheet) -> None:
    page = workbook.create_sheet(re.sub(r"[\[\]:*?/\\']", " ", str(_plain(sheet.name)))[:31].strip() or None)
    rows = iter(sheet.rows)
    first_rows = list(islice(rows, 100))
    for place, heading in enumerate(sheet.headings):
        longest = max(len(str(cell)) for cell in (heading, *(row[place] for row in first_rows if place < len(row))))
        column = page.column_dimensions[get_column_letter(place + 1)]
        column.width = min(max(longest + 2, 12), 60)
        if place in sheet.text_columns:
            column.number_format = "@"
    page.freeze_panes = "A2"
    headings = [_text_cell(page, str(_plain(heading))) for heading in sheet.headings]
    for cell in headings:
        cell.font = Font(bold=True)
    page.append(headings)
    for count, row in enumerate(chain(first_rows, rows), start=1):
        if count > SHEET_ROWS:
            page.close()
            raise Refused(_("There are more rows than a sheet can hold. Export them as CSV."), code="too_many_rows")
        page.append([_cell(page, _plain(value)) for value in row])


def _cell(page: Any, value: object) -> Any:
    if isinstance(value, str):
        return _text_cell(page, value) if value else None
    if not isinstance(value, Decimal):
        return value
    if len(value.normalize().as_tuple().digits) > EXACT_DIGITS:
        return _text_cell(page, f"{value:f}")
    cell = WriteOnlyCell(page, value)  # type: ignore[arg-type]
    if value.as_tuple().exponent == -2:
        cell.number_format = "#,##0.00"
    return cell


def _text_cell(page: Any, text: str) -> Any:
    cell = WriteOnlyCell(page, text)
    cell.data_type = "s"
    cell.number_format = "@"
    return cell

"""Reads a workbook from standard input and writes its rows, pickled, to standard output.

It runs as a process of its own under a cap on memory. The reader lays each sheet out as a full grid, so a small file
with one cell in the far corner asks for gigabytes, and a failed allocation cannot be caught.
"""

import io
import pickle
import re
import resource
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from lxml import etree
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

DAMAGED, TOO_LARGE = 3, 4
BATCH_ROWS = 5_000
ERROR_CELL = "#VALUE!"

# A cell that shows an error, or whose formula was never calculated. The reader gives both as empty.
_BROKEN_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"|(?![^>]* t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)


def broken_cells(content: bytes) -> dict[str, list[tuple[int, int]]]:
    """By the name of the XLSX sheet, each as a row and a column counted from zero."""
    found: dict[str, list[tuple[int, int]]] = {}
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parser = etree.XMLParser(resolve_entities=False, no_network=True)
        links = etree.fromstring(archive.read("xl/_rels/workbook.xml.rels"), parser)
        paths = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
        for sheet in etree.fromstring(archive.read("xl/workbook.xml"), parser).iter("{*}sheet"):
            link = next(str(value) for name, value in sheet.attrib.items() if str(name).endswith("}id"))
            cells = _BROKEN_CELL.findall(archive.read(paths[link]))
            found[sheet.get("name", "")] = [(int(row) - 1, _column_index(letters)) for letters, row in cells]
    return found


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def rows_of(sheet: CalamineSheet, broken: list[tuple[int, int]], fill_merged: bool) -> Iterator[tuple[int, list[Any]]]:
    if sheet.start is None:
        return
    # The reader's rows begin at the sheet's first row, but at its first column that is used.
    margin = [""] * sheet.start[1]
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _right) in (fill_merged and sheet.merged_cell_ranges) or ():
        merged.setdefault(top, []).append((left, bottom))
    errors: dict[int, list[int]] = {}
    for row, column in broken:
        errors.setdefault(row, []).append(column)
    carried: dict[int, tuple[Any, int]] = {}
    for index, used in enumerate(sheet.iter_rows()):
        cells = margin + used
        for column in errors.get(index, ()):
            cells += [""] * (column + 1 - len(cells))
            cells[column] = ERROR_CELL
        is_empty = not any(cell.strip() if isinstance(cell, str) else True for cell in cells)
        # A cell that is merged downwards holds for each of its rows.
        carried = {column: held for column, held in carried.items() if held[1] >= index}
        for column, (value, _bottom) in carried.items():
            cells[column] = value
        carried |= {left: (cells[left], bottom) for left, bottom in merged.get(index, ()) if left < len(cells)}
        if not is_empty:
            while cells[-1] == "":
                cells.pop()
            yield index + 1, cells


def main(memory_bytes: int, fill_merged: bool) -> None:
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    content = sys.stdin.buffer.read()
    broken = broken_cells(content)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for entry in workbook.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(entry.name)
            rows = rows_of(sheet, broken.get(entry.name, []), fill_merged)
            hidden = entry.visible != SheetVisibleEnum.Visible
            pickle.dump((entry.name, hidden, sheet.height, sheet.width), sys.stdout.buffer)
            while batch := list(islice(rows, BATCH_ROWS)):
                pickle.dump(pickle.dumps(batch), sys.stdout.buffer)


if __name__ == "__main__":
    try:
        main(int(sys.argv[1]), sys.argv[2] == "1")
    except MemoryError:
        raise
    except BaseException as error:  # A panic in the reader's Rust code is not an Exception.
        sys.exit(TOO_LARGE if "limit" in str(error) else DAMAGED)

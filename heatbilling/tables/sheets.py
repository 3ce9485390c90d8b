"""Files as numbered rows of cells, whether they are delimited text or workbooks."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from pathlib import Path, PurePath
from typing import Any, Self

from django.utils.translation import gettext as _

from heatbilling.tables import limits
from heatbilling.tables.decoding import encoding_of
from heatbilling.tables.delimited import split_rows
from heatbilling.tables.reports import Unreadable

Cells = Sequence[Any]
DELIMITERS = ";\t,|"
# The header is looked for in this many rows that are not empty.
HEAD_ROWS = 40

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[;,\t]*\s*', re.IGNORECASE)


@dataclass(frozen=True)
class SourceFile:
    name: str
    content: bytes

    @classmethod
    def read(cls, path: Path) -> Self:
        with path.open("rb") as stream:
            content = stream.read(min(path.stat().st_size or limits.FILE_BYTES, limits.FILE_BYTES) + 1)
        return cls(path.name.encode(errors="replace").decode(), content)

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()

    def head(self) -> str:
        """The start of the file as far as it is ASCII, in any encoding: enough to know its format by."""
        return self.content[:8192].replace(b"\0", b"").decode("ascii", "ignore").lstrip()


@dataclass(frozen=True)
class Sheet:
    # As messages name it.
    label: str
    # What it may be known by: the sheet's own name, then the file's.
    names: tuple[str, ...]
    # Each call starts again from the first row. Empty rows are left out.
    rows: Callable[[], Iterator[tuple[int, Cells]]]
    # Empty in a workbook.
    delimiter: str = ""
    row_estimate: int = 0


def lines_of(content: bytes, encoding: str) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding=encoding, newline="")
    for number, line in enumerate(iter(partial(stream.readline, limits.LINE_CHARACTERS + 1), ""), start=1):
        if len(line) > limits.LINE_CHARACTERS:
            message = _("The line is longer than %s characters.") % limits.LINE_CHARACTERS
            raise Unreadable(message, row=number, code="line_too_long")
        if number > limits.STREAMED_ROWS + HEAD_ROWS:
            raise limits.too_many_rows(limits.STREAMED_ROWS)
        # Joined files have a byte order mark where each began, and DOS programs end a file with Ctrl-Z.
        yield line.lstrip("\ufeff\x1a")


def text_sheet(file: SourceFile, *, encoding: str, is_heading: Callable[[str], bool]) -> Sheet:
    encoding = encoding_of(file.content, encoding)
    line_count = max(file.content.count(b"\n"), file.content.count(b"\r"))
    if line_count > limits.STREAMED_ROWS + HEAD_ROWS:
        raise limits.too_many_rows(limits.STREAMED_ROWS)
    head = list(islice(filter(str.strip, lines_of(file.content, encoding)), HEAD_ROWS))
    declared = _SEPARATOR_LINE.fullmatch(head[0]) if head else None
    delimiter = declared[1] if declared else max(DELIMITERS, key=partial(_fit, head, is_heading))
    if delimiter not in DELIMITERS:
        raise Unreadable(_("Separate the columns by commas, semicolons or tabs."), row=1, code="unknown_delimiter")
    rows = partial(_text_rows, file.content, encoding, delimiter)
    return Sheet(file.name, (PurePath(file.name).stem,), rows, delimiter, line_count)


def _fit(head: list[str], is_heading: Callable[[str], bool], delimiter: str) -> tuple[int, int]:
    """How many known headings the delimiter brings out in one row, and then how regular a table it makes."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(row for row in csv.reader(head, delimiter=delimiter, skipinitialspace=True) if len(row) > 1)
    headings = max((sum(map(is_heading, row[: limits.COLUMNS])) for row in rows), default=0)
    return headings, max((width * count for width, count in Counter(map(len, rows)).items()), default=0)


def _text_rows(content: bytes, encoding: str, delimiter: str) -> Iterator[tuple[int, Cells]]:
    return split_rows(lines_of(content, encoding), delimiter)


def overflow_test(sheet: Sheet, *, header_row: int, width: int) -> Callable[[Cells], bool]:
    """Tells a row in which a value holds the delimiter, so that the cells after it have moved to the right.

    Where the row's last cell was empty, only an empty cell is pushed out. That is told from a program that ends
    every row with a delimiter by comparing the row with the others.
    """

    @cache
    def usual_width() -> int:
        widths = (len(cells) for number, cells in sheet.rows() if number > header_row)
        return min((found for found in widths if found >= width), default=width)

    def overflows(cells: Cells) -> bool:
        if len(cells) <= width or not sheet.delimiter:
            return False
        return bool("".join(cells[width:]).strip()) or len(cells) > usual_width()

    return overflows


def too_many_cells(sheet: Sheet, row: int) -> Unreadable:
    message = _("The row has more cells than the header. Put a value that holds “%s” in quotation marks.")
    return Unreadable(message % sheet.delimiter, row=row, code="too_many_cells")

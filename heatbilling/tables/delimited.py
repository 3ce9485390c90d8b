"""Splits delimited text into rows, so that a stray quotation mark cannot swallow the rows after it."""

import csv
import re
from collections.abc import Iterable, Iterator

from django.utils.translation import gettext as _

from heatbilling.tables import limits
from heatbilling.tables.reports import Unreadable

# The rest of a quoted value, in which a quotation mark is written twice, up to the mark that closes it.
_UP_TO_CLOSING = re.compile(r'((?:[^"]|"")*+)" *')
_SPACES = re.compile(" *")


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with the number of the line on which it begins."""
    numbered = enumerate(lines, start=1)
    widest, is_spaced = 0, False
    for number, line in numbered:
        cells = _simple_cells(line, delimiter)
        if cells is None:
            row = _QuotedRow(number, line, (text for _number, text in numbered), delimiter)
            cells = row.cells()
            row.check_nothing_is_swallowed(cells, widest=widest, is_spaced=is_spaced)
        if len(cells) > limits.COLUMNS:
            message = _("There are more than %s columns.") % limits.COLUMNS
            raise Unreadable(message, row=number, code="too_many_columns")
        if len(cells) > widest:
            widest, is_spaced = len(cells), line.count(f"{delimiter} ") * 2 > line.count(delimiter)
        if "".join(cells).strip():
            yield number, cells


def _simple_cells(line: str, delimiter: str) -> list[str] | None:
    """The cells of a line that is a well-formed row by itself."""
    if '"' not in line and f"{delimiter} " not in line:
        return line.strip(" \r\n").split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True), [])
    except csv.Error:
        return None


class _QuotedRow:
    """A row with a value that runs over several lines, or with quotation marks that are part of a name."""

    def __init__(self, number: int, line: str, following: Iterator[str], delimiter: str) -> None:
        self.number, self.lines, self.following, self.delimiter = number, [line], following, delimiter
        self.position, self.length = 0, len(line)

    def cells(self) -> list[str]:
        cells = [self._cell()]
        while self.lines[-1].startswith(self.delimiter, self.position):
            self.position += 1
            cells.append(self._cell())
        return cells

    def _cell(self) -> str:
        line = self.lines[-1]
        start = spaces.end() if (spaces := _SPACES.match(line, self.position)) else self.position
        end = found if (found := line.find(self.delimiter, start)) >= 0 else len(line.rstrip("\r\n"))
        if line.startswith('"', start):
            closing = _UP_TO_CLOSING.match(line, start + 1)
            if closing is None or self._ends_cell(closing.end()):
                return self._quoted(start + 1)
            # In `"ZRNO" d.o.o.` the marks belong to the name. An unpaired one leaves the cell's end in doubt.
            if line.count('"', start, end) % 2:
                raise self._not_closed()
        self.position = end
        return line[start:end]

    def _quoted(self, start: int) -> str:
        parts = []
        while not (closing := _UP_TO_CLOSING.match(self.lines[-1], start)):
            parts.append(self.lines[-1][start:])
            line, start = next(self.following, None), 0
            if line is None or self.length > limits.LINE_CHARACTERS:
                raise self._not_closed()
            self.lines.append(line)
            self.length += len(line)
        if not self._ends_cell(closing.end()):
            raise self._not_closed()
        self.position = closing.end()
        return "".join([*parts, closing[1]]).replace('""', '"')

    def _ends_cell(self, position: int) -> bool:
        return self.lines[-1][position : position + 1] in ("", "\r", "\n", self.delimiter)

    def _not_closed(self) -> Unreadable:
        message = _("A quotation mark is not closed, or stands in the middle of a quoted value.")
        return Unreadable(message, row=self.number, code="stray_quotation_mark")

    def check_nothing_is_swallowed(self, cells: list[str], *, widest: int, is_spaced: bool) -> None:
        """Two stray marks look like one value with line breaks. They are told apart by lines that look like rows."""

        def separators(text: str) -> int:
            # A comma with a space after it is punctuation, unless the file writes all its delimiters so.
            return text.count(self.delimiter) - (0 if is_spaced else text.count(f"{self.delimiter} "))

        if not any(separators(cell) for cell in cells if "\n" in cell or "\r" in cell):
            return
        in_a_row = max(min(len(cells), widest or len(cells)) - 1, 1)
        first, *others = map(separators, self.lines)
        # The first line may lack its last, empty cells.
        if (first * 2 >= in_a_row) + sum(count >= in_a_row for count in others) > 1:
            message = _(
                "A quotation mark in this row is not closed until row %s, so the rows between would be read as one "
                "value. Remove the mark, or the line breaks if it is one value."
            )
            last = self.number + len(others)
            raise Unreadable(message % last, row=self.number, code="stray_quotation_mark")

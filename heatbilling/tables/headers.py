"""Finds a sheet's header, and from it the table that the sheet holds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice

from django.utils.translation import gettext as _

from heatbilling.models import ColumnMapping
from heatbilling.tables.cells import choice_named
from heatbilling.tables.jobs import Options
from heatbilling.tables.registry import Table, table_named, tables
from heatbilling.tables.sheets import HEAD_ROWS, Cells, Sheet
from heatbilling.tables.vocabulary import fold, spellings

# A mapping to this leaves the heading's column out.
IGNORE = "-"

_WITH_UNIT = re.compile(r"(.+?)(?: v| u| in)?[ _(\[]+(\w+)[)\]]?")


@dataclass
class Header:
    table: Table
    number: int
    cells: list[str]
    # Each column's place among the cells.
    places: dict[str, int] = field(default_factory=dict)
    # Values that hold for every row.
    fill: dict[str, str] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    doubled: list[str] = field(default_factory=list)

    @property
    def missing(self) -> list[str]:
        present = {*self.places, *self.fill}
        needed = (column.name for column in self.table.columns if column.required or column.heading_required)
        return [name for name in needed if name not in present]

    @property
    def fit(self) -> tuple[int, int]:
        return len(self.places), -len(self.missing)

    def problems(self) -> list[tuple[str, str]]:
        """Each column that is missing or doubled, with the message."""
        missing = _("The table %s needs this column, and no heading names it.") % self.table.name
        doubled = _("Two headings name this column. Remove or rename one.")
        return [(name, missing) for name in self.missing] + [(name, doubled) for name in self.doubled]


class HeaderFinder:
    def __init__(self, options: Options, *, only: Table | None = None) -> None:
        self.options, self.only = options, only
        given = {fold(heading): column for heading, column in options.headings.items()}
        saved = [] if only else list(ColumnMapping.objects.values_list("table", "heading", "column"))
        self.mappings: dict[str, dict[str, str]] = {}
        self.words: dict[str, dict[str, str]] = {}
        for table in [only] if only else tables():
            names = {IGNORE, *(column.name for column in table.columns)}
            chosen = {fold(heading): column for name, heading, column in saved if name == table.name} | given
            self.mappings[table.name] = {heading: column for heading, column in chosen.items() if column in names}
            self.words[table.name] = {word: column.name for column in table.columns for word in column.headings}
        self.known = {word for words in (*self.words.values(), *self.mappings.values()) for word in words}

    def is_heading(self, text: str) -> bool:
        return fold(text[:200]) in self.known

    def find(self, sheet: Sheet) -> Header | None:
        """The best header of the table that the sheet is named after, or else of the table that its columns fit."""
        head = [(number, _texts(cells)) for number, cells in islice(sheet.rows(), HEAD_ROWS)]
        if not head:
            return None
        if table := self.only or self._named(sheet):
            header = self._best(table, head)
            return header if header.places else self.match(table, *widest_row(sheet))
        candidates = [table for table in tables() if not table.must_be_named or _begins_with_name(sheet, table)]
        headers = sorted((self._best(table, head) for table in candidates), key=lambda found: found.fit, reverse=True)
        best = headers[0]
        tied = [header for header in headers if header.fit == best.fit]
        if len(tied) > 1:
            tied = [header for header in tied if _begins_with_name(sheet, header.table)]
        if len(tied) != 1 or (best.missing and len(best.places) < max(2, len(best.missing))):
            return None
        return tied[0]

    def _named(self, sheet: Sheet) -> Table | None:
        for name in sheet.names:
            for table in tables():
                if fold(name) in spellings("tables", table.name):
                    return table
        return table_named(self.options.table) if self.options.table else None

    def _best(self, table: Table, head: list[tuple[int, list[str]]]) -> Header:
        headers = [self.match(table, number, cells) for number, cells in head]
        # Take the first complete header. With a later one that fits better, the rows above it would be skipped as
        # titles.
        whole = (header for header in headers if header.places and not header.missing)
        return next(whole, None) or max(headers, key=lambda header: header.fit)

    def match(self, table: Table, number: int, cells: list[str]) -> Header:
        header = Header(table, number, cells)
        mapping, words = self.mappings[table.name], self.words[table.name]
        claims: dict[str, list[tuple[int, int, Mapping[str, str]]]] = {}
        for place, cell in enumerate(cells):
            word = fold(cell)
            name = mapping.get(word) or words.get(word)
            fill: dict[str, str] = {}
            stem, unit_of = self._unit_in(table, cell)
            if unit_of and (name or words.get(stem)) == unit_of[0]:
                name, fill = unit_of
            if name and name != IGNORE:
                # A mapping beats the column's own name, which beats another word for it.
                rank = 0 if word in mapping else 1 if word == fold(name) else 2
                claims.setdefault(name, []).append((rank, place, fill))
            elif cell and not name:
                header.unknown.append(cell)
        for name, rivals in claims.items():
            (rank, place, implied), *others = sorted(rivals, key=lambda claim: claim[:2])
            header.places[name] = place
            header.fill |= implied
            if others and others[0][0] == rank:
                header.doubled.append(name)
            header.unknown += [cells[other[1]] for other in others]
        names = {column.name for column in table.columns}
        fill = {name: value for name, value in self.options.fill.items() if name in names} | header.fill
        header.fill = {name: value for name, value in fill.items() if name not in header.places}
        return header

    def _unit_in(self, table: Table, heading: str) -> tuple[str, tuple[str, dict[str, str]] | None]:
        """For a heading that ends in a unit: its folded stem, the column that may have one, and what it fills."""
        for column in table.columns:
            if column.unit_column and (match := _WITH_UNIT.fullmatch(heading)):
                units = next(other.choices for other in table.columns if other.name == column.unit_column)
                if unit := choice_named(match[2], units):
                    return fold(match[1]), (column.name, {column.unit_column: unit})
        return "", None


def widest_row(sheet: Sheet) -> tuple[int, list[str]]:
    """The likeliest header of a sheet in which no heading is known."""
    head = [(number, _texts(cells)) for number, cells in islice(sheet.rows(), HEAD_ROWS)]
    return max(head, key=lambda row: sum(map(bool, row[1])), default=(1, []))


def _texts(cells: Cells) -> list[str]:
    return [" ".join(str(cell).replace("\0", "").split())[:200] for cell in cells]


def _begins_with_name(sheet: Sheet, table: Table) -> bool:
    return any(fold(name).startswith(tuple(spellings("tables", table.name))) for name in sheet.names)

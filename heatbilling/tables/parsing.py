"""Reads a table of the caller's own columns and stores nothing, for files that are not an import's tables."""

from collections.abc import Sequence
from itertools import islice

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.tables import limits
from heatbilling.tables.columns import Column
from heatbilling.tables.headers import HeaderFinder
from heatbilling.tables.importing import DEFAULTS, accept_header, refusals_noted, sheets_of
from heatbilling.tables.jobs import Job, Options, Row
from heatbilling.tables.reading import read_rows
from heatbilling.tables.registry import Table
from heatbilling.tables.reports import ImportRefused
from heatbilling.tables.sheets import SourceFile


def read_table(
    file: SourceFile, columns: Sequence[Column], options: Options = DEFAULTS, *, name: str = "", max_rows: int = 0
) -> list[Row]:
    """The rows of the sheet that fits the columns best. Raises ImportRefused with every problem."""
    job, limit = Job(options), max_rows or limits.ROWS
    table: Table = type("OwnTable", (Table,), {"name": name or file.name, "columns": columns})()
    finder = HeaderFinder(options, only=table)
    rows: list[Row] = []
    with refusals_noted(job, file.name):
        limits.check_size(len(file.content), limits.FILE_BYTES)
        found = [(sheet, header) for sheet in sheets_of(file, finder, job) if (header := finder.find(sheet))]
        if not found:
            raise Refused(_("The file is empty."), code="empty_file")
        sheet, header = max(found, key=lambda pair: pair[1].fit)
        if accept_header(sheet, header, job, row=header.number):
            rows = list(islice(read_rows(sheet, header, job), limit + 1))
        if len(rows) > limit:
            raise limits.too_many_rows(limit)
    if job.report.problems:
        raise ImportRefused(job.report)
    return rows

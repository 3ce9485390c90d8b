"""Imports files, or rows that a program gives, all or nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from django.db import IntegrityError, connection, transaction
from django.utils.translation import gettext as _

from heatbilling.core.audit import latest_change
from heatbilling.core.effects import effect_warnings, note_watched
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.tables import limits
from heatbilling.tables.headers import Header, HeaderFinder, widest_row
from heatbilling.tables.jobs import Job, Options
from heatbilling.tables.reading import read_rows
from heatbilling.tables.registry import Importer, file_formats, importers, table_named, tables
from heatbilling.tables.reports import ImportRefused, Remark, Report, UnknownHeadings
from heatbilling.tables.sheets import Sheet, SourceFile, text_sheet
from heatbilling.tables.vocabulary import fold, spellings
from heatbilling.tables.workbooks import archived_files, is_archive, is_workbook, workbook_sheets

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".zip")
DEFAULTS = Options()

Loads = dict[str, Callable[[], None]]


def import_paths(paths: Iterable[Path], options: Options = DEFAULTS) -> Report:
    """Import files, and the files that lie directly in folders. Raises ImportRefused with every problem."""
    job = Job(options)
    files = []
    for path in chain.from_iterable(_expand(path, job) for path in paths):
        try:
            files.append(SourceFile.read(path))
        except OSError as error:
            job.add_problem(Remark(_("The file cannot be read: %s.") % error.strerror, str(path)))
    return _run(job, _plan(files, job))


def import_files(files: Iterable[SourceFile], options: Options = DEFAULTS) -> Report:
    job = Job(options)
    return _run(job, _plan(files, job))


def import_rows(table: str, rows: Sequence[Mapping[str, Any]], options: Options = DEFAULTS) -> Report:
    """Import rows given by column name and numbered from 1. Values are text as in a CSV file, or numbers and dates."""
    job, target = Job(options), table_named(table)
    finder = HeaderFinder(options)
    # Rows that name the same columns form one sheet, so that a column left out stays as it is stored.
    by_columns = defaultdict(list)
    for number, row in enumerate(rows, start=1):
        cells = [str(cell) if isinstance(cell, list | dict) else "" if cell is None else cell for cell in row.values()]
        by_columns[tuple(row)].append((number, cells))
    streams = []
    for names, numbered in by_columns.items():
        sheet = Sheet(table, (table,), partial(iter, numbered))
        header = finder.match(target, 0, list(names))
        if accept_header(sheet, header, job, row=numbered[0][0]):
            streams.append(read_rows(sheet, header, job, decimal_mark="."))
    return _run(job, {table: partial(target.load, chain.from_iterable(streams), job)})


def _expand(path: Path, job: Job) -> list[Path]:
    if not path.is_dir():
        return [path]
    suffixes = {*TABLE_SUFFIXES, *(suffix for kind in file_formats() for suffix in kind.suffixes)}
    found = []
    for entry in sorted(path.iterdir()):
        if entry.name.startswith((".", "~$")):
            continue
        if entry.is_file() and entry.suffix.lower() in suffixes:
            found.append(entry)
        else:
            job.add_warning(Remark(_("This is not a file that can be imported, and was left out."), entry.name))
    if not found:
        job.add_problem(Remark(_("The folder holds no file to import."), str(path)))
    return found


@contextmanager
def refusals_noted(job: Job, label: str) -> Iterator[None]:
    """Turn a refusal of one file into a problem, so that the other files are still looked at."""
    try:
        yield
    except ImportRefused:
        raise
    except Refused as error:
        job.add_problem(Remark(str(error), label, getattr(error, "row", None), option=getattr(error, "option", "")))


def _unpacked(files: Iterable[SourceFile], job: Job) -> list[SourceFile]:
    found = []
    for file in files:
        with refusals_noted(job, file.name):
            limits.check_size(len(file.content), limits.FILE_BYTES)
            found += archived_files(file) if is_archive(file) else [file]
    return found


def _plan(files: Iterable[SourceFile], job: Job) -> Loads:
    finder = HeaderFinder(job.options)
    others, streams = defaultdict(list), defaultdict(list)
    for file in _unpacked(files, job):
        with refusals_noted(job, file.name):
            if kind := next((kind for kind in file_formats() if kind.recognises(file)), None):
                others[kind].append(file)
                continue
            for sheet, header in _tables_in(file, finder, job):
                # A template's unused sheets need no permission, and get no line in the report.
                has_rows = any(number > header.number for number, _cells in sheet.rows())
                if accept_header(sheet, header, job, row=header.number) and has_rows:
                    streams[header.table].append(read_rows(sheet, header, job))
    if not (others or streams or job.report.problems):
        job.add_warning(Remark(_("There are no rows under the headings.")))
    loads: Loads = {kind.name: partial(kind.load, found, job) for kind, found in others.items()}
    return loads | {table.name: partial(table.load, chain(*found), job) for table, found in streams.items()}


def sheets_of(file: SourceFile, finder: HeaderFinder, job: Job) -> list[Sheet]:
    if is_workbook(file):
        sheets, hidden = workbook_sheets(file)
        for name in hidden:
            job.add_warning(Remark(_("This sheet is hidden, and was left out."), f"{file.name} [{name}]"))
        sheets = [sheet for sheet in sheets if fold(sheet.names[0]) not in spellings("tables", "guide")]
    elif file.head().lower().startswith(("<?xml", "<!doctype", "<html", "<table")):
        # Older programs give such a file the ending .xls.
        raise Refused(
            _("This is a web page or an XML file. If a spreadsheet opens it, save it there as XLSX."),
            code="not_a_table",
        )
    else:
        sheets = [text_sheet(file, encoding=job.options.encoding, is_heading=finder.is_heading)]
    return [sheet for sheet in sheets if next(sheet.rows(), None)]


def _tables_in(file: SourceFile, finder: HeaderFinder, job: Job) -> list[tuple[Sheet, Header]]:
    headers = [(sheet, finder.find(sheet)) for sheet in sheets_of(file, finder, job)]
    if not headers:
        raise Refused(_("The file is empty."), code="empty_file")
    known = [(sheet, header) for sheet, header in headers if header]
    for sheet in (sheet for sheet, header in headers if not header):
        number, cells = widest_row(sheet)
        job.report.unknown_headings.append(UnknownHeadings(sheet.label, "", tuple(filter(None, cells))))
        if known:
            job.add_warning(Remark(_("This sheet is no known table, and was left out."), sheet.label))
        else:
            message = _("Neither the name nor the headings say which table this is. The tables are: %s.")
            names = ", ".join(table.name for table in tables())
            job.add_problem(Remark(message % names, sheet.label, number, option="table"))
    return known


def accept_header(sheet: Sheet, header: Header, job: Job, *, row: int) -> bool:
    job.report.headings.setdefault(header.table.name, set()).update(map(fold, header.cells))
    if header.unknown:
        job.report.unknown_headings.append(UnknownHeadings(sheet.label, header.table.name, tuple(header.unknown)))
        message = _("These columns are not known, and were left out: %s.") % ", ".join(header.unknown[:20])
        job.add_warning(Remark(message, sheet.label, row))
    for column, text in (problems := header.problems()):
        job.add_problem(Remark(text, sheet.label, row, column, option="column"))
    if problems:
        job.unread_tables.add(header.table.name)
    return not problems and bool(header.places)


def _run(job: Job, loads: Loads) -> Report:
    try:
        with transaction.atomic():
            _begin_import()
            began = latest_change()
            if sum(importer.locks_accounts for importer in importers() if importer.name in loads) > 1:
                lock(Lock.ALL_ACCOUNTS)
            for importer in importers():
                if importer.name in loads and _is_allowed(importer, job):
                    with refusals_noted(job, str(importer.title)):
                        loads[importer.name]()
            for finish in job.finishers.values():
                finish()
            if job.report.problems:
                files = list(dict.fromkeys(problem.file for problem in job.report.problems))
                job.report.problems.sort(key=lambda problem: (files.index(problem.file), problem.row or 0))
                raise ImportRefused(job.report)
            _warn_of_effects(job, after_change=began)
            transaction.set_rollback(job.options.dry_run)
    except IntegrityError as error:
        message = _("Someone changed the same records meanwhile, so the database refused the import: %s")
        job.report.problems.append(Remark(message % str(error).splitlines()[0]))
        raise ImportRefused(job.report) from error
    return job.report


def _warn_of_effects(job: Job, *, after_change: int) -> None:
    job.report.effects = effect_warnings(after_change=after_change)
    job.report.warnings[:0] = map(Remark, job.report.effects)
    note_watched()


def _begin_import() -> None:
    """Wait for other imports, and prepare PostgreSQL for this one."""
    lock(Lock.IMPORT)
    with connection.cursor() as cursor:
        # The statistics know nothing of the new rows, so small queries would be taken for large ones and compiled.
        # The memory is for sorting a large file's rows.
        cursor.execute("SET LOCAL jit = off; SET LOCAL work_mem = '128MB'")


def _is_allowed(importer: Importer, job: Job) -> bool:
    may = job.options.may
    if may and not all(map(may, importer.permissions("add"))):
        job.add_problem(Remark(_("This table needs a role that may import it."), str(importer.title)))
    elif may and job.options.update and not all(map(may, importer.permissions("change"))):
        job.add_problem(Remark(_("Your role may add to this table, but not update it."), str(importer.title)))
    else:
        return True
    job.unread_tables.add(importer.name)
    return False

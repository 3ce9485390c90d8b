"""From a sheet and its header to rows of values."""

from collections.abc import Callable, Iterator
from functools import cache, partial

from django.utils.translation import gettext as _

from heatbilling.tables.cells import CellReader
from heatbilling.tables.headers import Header
from heatbilling.tables.jobs import Job, Origin, Row
from heatbilling.tables.reports import Remark, Unreadable
from heatbilling.tables.sheets import Cells, Sheet, overflow_test, too_many_cells
from heatbilling.tables.vocabulary import TOTALS, fold

PROGRESS_ROWS = 10_000


def read_rows(sheet: Sheet, header: Header, job: Job, decimal_mark: str = "") -> Iterator[Row]:
    """Every row under the header. One that cannot be read is reported, and comes marked as refused."""
    try:
        yield from _rows(sheet, header, job, decimal_mark)
    except Unreadable as error:
        job.add_problem(Remark(str(error), sheet.label, error.row, option=error.option))


def _rows(sheet: Sheet, header: Header, job: Job, decimal_mark: str) -> Iterator[Row]:
    origin = Origin(sheet.label, {name: header.cells[place] for name, place in header.places.items()})
    columns, options = header.table.columns, job.options
    cell_reader = CellReader(
        columns,
        partial(_texts, sheet, header),
        delimiter=sheet.delimiter,
        decimal_mark=options.decimal_mark or decimal_mark,
        date_order=options.date_order,
    )
    readers = [
        (column.name, header.places.get(column.name), cell_reader.reader(column))
        for column in columns
        if column.name in header.places or column.name in header.fill
    ]
    width = len(header.cells)
    overflows = _overflow_test(sheet, header, cell_reader)
    for count, (number, cells) in enumerate(_body(sheet, header)):
        if count % PROGRESS_ROWS == 0:
            job.show_progress(sheet.label, count, sheet.row_estimate)
        row = Row(origin, number, {})
        if sheet.delimiter and overflows(cells):
            job.refuse(row, "", str(too_many_cells(sheet, number)))
            yield row
            continue
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        errors = []
        for name, place, read in readers:
            try:
                row.values[name] = read(header.fill[name] if place is None else cells[place])
            except Unreadable as error:
                errors.append((name, error))
        if errors and _is_not_data(cells, header, row, job):
            continue
        for name, cause in errors:
            job.refuse(row, name, str(cause), option=cause.option)
        yield row


def _overflow_test(sheet: Sheet, header: Header, reader: CellReader) -> Callable[[Cells], bool]:
    """A test for rows whose cells have shifted right. In a comma-separated file, a decimal comma can cause that too."""
    width = len(header.cells)
    is_too_wide = overflow_test(sheet, header_row=header.number, width=width)
    if sheet.delimiter != ",":
        return is_too_wide
    named_width = max(place for place, cell in enumerate(header.cells, 1) if cell)
    numeric = [header.places[name] for name in reader.numeric if name in header.places]
    narrowest = cache(lambda: min(len(cells) for _number, cells in _body(sheet, header)))

    def overflows(cells: Cells) -> bool:
        if len(cells) <= named_width:
            return False
        if "".join(cells[named_width:]).strip() or is_too_wide(cells):
            return True
        # If the row's last columns are empty, an unquoted decimal comma leaves no extra value at its end to show it.
        is_split = len(cells) > width and any(cells[at].isdigit() and cells[at + 1].isdigit() for at in numeric)
        return is_split and (len(cells) > narrowest() or not reader.marks_in(reader.numeric))

    return overflows


def _body(sheet: Sheet, header: Header) -> Iterator[tuple[int, Cells]]:
    """The rows under the header, less the header itself where it is repeated on each printed page."""
    place = min(header.places.values())
    heading = header.cells[place]
    for number, cells in sheet.rows():
        if number <= header.number:
            continue
        repeated = place < len(cells) and str(cells[place]).strip() == heading
        if not (repeated and _words(cells) == _words(header.cells)):
            yield number, cells


def _words(cells: Cells) -> list[str]:
    return [word for cell in cells if (word := fold(str(cell)))]


def _is_not_data(cells: Cells, header: Header, row: Row, job: Job) -> bool:
    """Whether a row that cannot be read is a total, or a note beside the table."""
    if not any(str(cells[place]).strip() for place in header.places.values()):
        job.warn(row, "", _("This row has nothing in the table's columns, and was left out."))
        return True
    if fold(next(str(cell) for cell in cells if str(cell).strip())) in TOTALS:
        job.warn(row, "", _("This row is a total, and was left out."))
        return True
    return False


def _texts(sheet: Sheet, header: Header, names: tuple[str, ...]) -> Iterator[str]:
    places = [header.places[name] for name in names if name in header.places]
    for _number, cells in _body(sheet, header):
        for place in places:
            if place < len(cells) and isinstance(cells[place], str):
                yield cells[place].strip()

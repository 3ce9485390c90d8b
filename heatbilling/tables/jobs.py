"""One import in progress: its options, its rows and what it has found so far."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.tables import limits
from heatbilling.tables.reports import ImportRefused, Outcome, Remark, Report, Tally


@dataclass(frozen=True, kw_only=True)
class Options:
    update: bool = False
    dry_run: bool = False
    # These three settle what a file leaves open: `.` or `,`; `dmy` or `mdy`; any of Python's encodings.
    decimal_mark: str = ""
    date_order: str = ""
    encoding: str = ""
    # The table of sheets whose name does not say.
    table: str = ""
    # From a file's heading to the column that it means.
    headings: Mapping[str, str] = field(default_factory=dict)
    # Values for the columns that a file lacks.
    fill: Mapping[str, str] = field(default_factory=dict)
    # With it, readings from the future are noticed.
    today: date | None = None
    # Where readings are recorded as coming from.
    source: str = "file"
    # Whether the user holds a permission. Without it, everything is allowed.
    may: Callable[[str], bool] | None = None
    # Told what is being done, the rows read so far, and about how many there are.
    progress: Callable[[str, int, int], None] | None = None


@dataclass(frozen=True, eq=False)
class Origin:
    label: str
    # Each column's heading as the file writes it.
    headings: Mapping[str, str] = field(default_factory=dict)


@dataclass(slots=True, eq=False)
class Row:
    origin: Origin
    number: int
    # Only the columns that the file has. An empty cell holds its column's default.
    values: dict[str, Any]
    outcome: Outcome = Outcome.UNCHANGED

    def __getitem__(self, column: str) -> Any:
        return self.values[column]

    def get(self, column: str, default: Any = None) -> Any:
        return self.values.get(column, default)

    @property
    def refused(self) -> bool:
        return self.outcome == Outcome.REFUSED

    def mark(self, outcome: Outcome) -> None:
        self.outcome = max(self.outcome, outcome)

    def remark(self, text: str, column: str = "", option: str = "") -> Remark:
        return Remark(str(text), self.origin.label, self.number, self.origin.headings.get(column, column), option)


class Job:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.report = Report()
        # The codes of refused rows by table, so that rows which name them are not reported as well.
        self.refused_codes: dict[str, set[str]] = defaultdict(set)
        self.unread_tables: set[str] = set()
        # What must wait until every table is stored, by a name that keeps it from being done twice.
        self.finishers: dict[str, Callable[[], None]] = {}
        # What an app's importers keep for their finishers.
        self.state: dict[str, Any] = {}

    def tally(self, name: str, title: object) -> Tally:
        return self.report.tallies.setdefault(name, Tally(str(title)))

    def refuse(self, row: Row, column: str, text: str, *, option: str = "") -> None:
        row.mark(Outcome.REFUSED)
        self.add_problem(row.remark(text, column, option))

    def refuse_unknown(self, row: Row, column: str, *, table: str, text: str) -> None:
        """Refuse a row that names a missing record, in silence if that record's own row has been reported."""
        if table in self.unread_tables or row[column] in self.refused_codes[table]:
            row.mark(Outcome.REFUSED)
        else:
            self.refuse(row, column, text)

    def refuse_difference(self, row: Row, column: str, *, stored: str, given: str) -> None:
        message = _("The stored value is %(stored)s, and the file has %(given)s. Allow updates to replace it.")
        self.refuse(row, column, message % {"stored": stored, "given": given}, option="update")

    def add_problem(self, problem: Remark) -> None:
        self.report.problems.append(problem)
        if len(self.report.problems) >= limits.PROBLEMS:
            self.report.problems.append(Remark(_("Reading stopped after %s problems.") % limits.PROBLEMS))
            raise ImportRefused(self.report)

    def warn(self, row: Row, column: str, text: str) -> None:
        self.add_warning(row.remark(text, column))

    @contextmanager
    def checking(self, row: Row, columns: Mapping[str, str] | None = None) -> Iterator[None]:
        """A refusal refuses the row, and doubts become its warnings. `columns` names the column of a field."""
        columns = columns or {}
        try:
            with collecting_doubts() as doubts:
                yield
        except Refused as refusal:
            self.refuse(row, columns.get(refusal.field, refusal.field), str(refusal))
        else:
            for doubt in doubts:
                self.warn(row, columns.get(doubt.field, doubt.field), doubt.text)

    def add_warning(self, warning: Remark) -> None:
        if len(self.report.warnings) < limits.PROBLEMS:
            self.report.warnings.append(warning)
        else:
            self.report.unlisted_warnings += 1

    def show_progress(self, doing: str, done: int = 0, total: int = 0) -> None:
        if self.options.progress:
            self.options.progress(doing, done, total)

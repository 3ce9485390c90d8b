"""What an import did, or why it was refused."""

from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused

EXAMPLES = 50


class Outcome(IntEnum):
    """A row that touches several records has the greatest of their outcomes."""

    UNCHANGED = 0
    CHANGED = 1
    ADDED = 2
    SKIPPED = 3
    REFUSED = 4


@dataclass(frozen=True)
class Remark:
    text: str
    file: str = ""
    row: int | None = None
    column: str = ""
    # The option that would settle it: `update`, `decimal_mark`, `date_order` or `encoding`.
    option: str = ""

    @property
    def place(self) -> str:
        row = _("row %s") % self.row if self.row else ""
        column = _("column %s") % self.column if self.column else ""
        return ", ".join(filter(None, (self.file, row, column)))

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


@dataclass
class Tally:
    """The rows of one table by outcome, with the first few that were added, changed or held."""

    title: str
    counts: Counter[Outcome] = field(default_factory=Counter)
    additions: list[Remark] = field(default_factory=list)
    changes: list[Remark] = field(default_factory=list)
    holds: list[Remark] = field(default_factory=list)
    held: int = 0

    @property
    def added(self) -> int:
        return self.counts[Outcome.ADDED]

    @property
    def changed(self) -> int:
        return self.counts[Outcome.CHANGED]

    @property
    def unchanged(self) -> int:
        return self.counts[Outcome.UNCHANGED]

    @property
    def skipped(self) -> int:
        return self.counts[Outcome.SKIPPED]

    @property
    def refused(self) -> int:
        return self.counts[Outcome.REFUSED]

    def __str__(self) -> str:
        counts = {"title": self.title, "added": self.added, "changed": self.changed, "unchanged": self.unchanged}
        parts = [_("%(title)s: added %(added)s, changed %(changed)s, unchanged %(unchanged)s") % counts]
        if self.held:
            parts.append(_("held for staff %s") % self.held)
        if self.skipped:
            parts.append(_("skipped %s") % self.skipped)
        return ", ".join(parts)


@dataclass(frozen=True)
class UnknownHeadings:
    """Headings that name no column, so that staff can say which they mean. The table is empty if it is not known."""

    file: str
    table: str
    headings: tuple[str, ...]


@dataclass
class Report:
    tallies: dict[str, Tally] = field(default_factory=dict)
    problems: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)
    unlisted_warnings: int = 0
    # What it does to billed months. These sentences are also the first of the warnings.
    effects: list[str] = field(default_factory=list)
    unknown_headings: list[UnknownHeadings] = field(default_factory=list)
    # The folded headings that each table's sheets had.
    headings: dict[str, set[str]] = field(default_factory=dict)

    @property
    def held(self) -> int:
        return sum(tally.held for tally in self.tallies.values())

    def lines(self) -> list[str]:
        """What was stored and what to look at, as text."""
        holds = [hold for tally in self.tallies.values() for hold in tally.holds]
        lines = [_("Warning: %s") % warning for warning in (*self.warnings, *holds)]
        if self.unlisted_warnings:
            lines.append(_("Further warnings, not listed: %s") % self.unlisted_warnings)
        return lines + [str(tally) for tally in self.tallies.values()]


class ImportRefused(Refused):
    def __init__(self, report: Report) -> None:
        super().__init__("\n".join(map(str, report.problems)), code="import_refused")
        self.report = report


class Unreadable(Refused):
    """A value or a file that cannot be read, or could be read in two ways."""

    def __init__(self, text: str, *, option: str = "", row: int | None = None, code: str = "") -> None:
        super().__init__(text, code=code or (f"needs_{option}" if option else "unreadable"))
        self.option = option
        self.row = row

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from tqdm import tqdm

from heatbilling.core.audit import acting_as
from heatbilling.core.errors import Refused
from heatbilling.models import Language
from heatbilling.tables.headers import IGNORE
from heatbilling.tables.importing import import_paths
from heatbilling.tables.jobs import Options
from heatbilling.tables.mappings import keep_mappings
from heatbilling.tables.registry import tables
from heatbilling.tables.reports import ImportRefused, Remark

MARKS = {"comma": ",", "point": "."}
FLAGS = {
    "update": "--update",
    "decimal_mark": "--decimal-mark comma|point",
    "date_order": "--date-order dmy|mdy",
    "encoding": "--encoding NAME",
    "table": "--table NAME",
    "column": "--column HEADING=COLUMN",
}


def _pair(text: str) -> tuple[str, str]:
    left, equals, right = text.rpartition("=")
    if not (left and equals and right):
        raise ArgumentTypeError(f"{text!r} needs a name on each side of =")
    return left, right


class Progress:
    """A bar on standard error for each step that takes more than a second."""

    def __init__(self) -> None:
        self.bar: Any = None
        # Kept here, because a bar that TQDM_DISABLE has switched off does not remember its own description.
        self.doing = ""

    def __call__(self, doing: str, done: int, total: int) -> None:
        if self.bar is None or self.doing != doing:
            was_slow = self.bar is not None and self.bar.format_dict["elapsed"] > 1
            self.close()
            shape = None if total else "{desc}"
            self.bar = tqdm(desc=doing, total=total, unit="", delay=0 if was_slow else 1, bar_format=shape)
            self.doing = doing
        self.bar.update(done - self.bar.n)

    def close(self, finished: bool = True) -> None:
        if self.bar is not None:
            self.bar.update(self.bar.total - self.bar.n if finished else 0)
            self.bar.close()
            self.bar = None


class Command(BaseCommand):
    help = "Import tables, tariffs and meter systems' files, all or nothing."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("paths", nargs="+", type=Path, metavar="PATH", help="a file, or a folder of files")
        add("--update", action="store_true", help="let a row replace the stored one with the same key")
        add("--dry-run", action="store_true", help="check and report, but store nothing")
        add("--decimal-mark", choices=MARKS, help="settles numbers such as 1.234")
        add("--date-order", choices=["dmy", "mdy"], default="", help="settles dates such as 01/02/2026")
        add("--encoding", default="", help="of text files that do not mark their own, such as cp1250")
        add("--table", choices=[table.name for table in tables()], default="", help="of files whose name does not say")
        add("--column", type=_pair, action="append", default=[], metavar="HEADING=COLUMN", help="what a heading means")
        add("--keep-columns", action="store_true", help="remember the --column mappings for later imports")
        add("--fill", type=_pair, action="append", default=[], metavar="COLUMN=VALUE", help="a column that files lack")
        add("--language", choices=Language.values, default="en", help="of the messages")

    def handle(self, *args: Any, **given: Any) -> None:
        names = {IGNORE, *(column.name for table in tables() for column in table.columns)}
        if unknown := {*dict(given["column"]).values(), *dict(given["fill"])} - names:
            raise CommandError(f"No table has a column {', '.join(sorted(unknown))}.")
        progress = Progress()
        options = Options(
            **{name: given[name] for name in ("update", "dry_run", "date_order", "encoding", "table")},
            decimal_mark=MARKS.get(given["decimal_mark"], ""),
            headings=dict(given["column"]),
            fill=dict(given["fill"]),
            today=timezone.localdate(),
            progress=progress if given["verbosity"] else None,
        )
        with translation.override(given["language"]), acting_as("import_data"):
            try:
                report = import_paths(given["paths"], options)
            except Refused as error:
                progress.close(finished=False)
                problems = error.report.problems if isinstance(error, ImportRefused) else [Remark(str(error))]
                raise CommandError("\n".join([_("Nothing was imported."), *map(_with_flag, problems)])) from error
            progress.close()
            if given["keep_columns"] and not options.dry_run:
                keep_mappings(headings=options.headings, report=report)
            self.stdout.write("\n".join(report.lines()))
            if options.dry_run:
                self.stdout.write(_("This was a dry run: nothing was stored."))


def _with_flag(problem: Remark) -> str:
    return f"{problem} ({FLAGS[problem.option]})" if problem.option else str(problem)

"""The tables and other kinds of file that can be imported. An app registers its own in `importers`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any, ClassVar, TypeVar

from django.db.models import Model, QuerySet
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from heatbilling.core.errors import Refused
from heatbilling.tables import limits
from heatbilling.tables.columns import Column
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.reports import EXAMPLES, Outcome
from heatbilling.tables.sheets import SourceFile
from heatbilling.tables.showing import shown


class Importer:
    name: ClassVar[str]
    title: ClassVar[StrOrPromise]
    # Lower positions are imported first.
    position: ClassVar[int]
    # Importing needs the permission to add these, updating to change them, and exporting to view them.
    models: ClassVar[Sequence[type[Model]]]
    # Each such table locks its own customers, so an import of several must lock all accounts before the first.
    locks_accounts: ClassVar[bool] = False

    def permissions(self, action: str) -> list[str]:
        return [f"{model._meta.app_label}.{action}_{model._meta.model_name}" for model in self.models]


class Table(Importer):
    columns: ClassVar[Sequence[Column]]
    key: ClassVar[tuple[str, ...]]
    # For exporting: each column's lookup from the last of `models`, where that is not the column's own name.
    lookups: ClassVar[Mapping[str, str | None] | None] = None

    # For a table whose columns are much like another's. A sheet is taken for it only by its name.
    must_be_named: ClassVar[bool] = False

    def store(self, rows: list[Row], job: Job) -> None:
        """Write the rows, marking each with its outcome or refusing it through the job.

        They are well formed, and no two have the same key. A refusal anywhere rolls everything back.
        """
        raise NotImplementedError

    def load(self, stream: Iterator[Row], job: Job) -> None:
        rows = list(islice(stream, limits.ROWS + 1))
        if len(rows) > limits.ROWS:
            raise limits.too_many_rows(limits.ROWS)
        if distinct := self._distinct([row for row in rows if not row.refused], job):
            self.store(distinct, job)
        tally = job.tally(self.name, self.title)
        tally.counts += Counter(row.outcome for row in rows)
        added = islice((row for row in rows if row.outcome == Outcome.ADDED), EXAMPLES)
        tally.additions += [row.remark(", ".join(map(shown, filter(_is_set, row.values.values())))) for row in added]
        if self.key:
            job.refused_codes[self.name] |= {row.get(self.key[0]) for row in rows if row.refused}

    def key_of(self, row: Row) -> tuple[Any, ...]:
        return tuple(row.get(name) or None for name in self.key)

    def _distinct(self, rows: list[Row], job: Job) -> list[Row]:
        first: dict[tuple[Any, ...], Row] = {}
        for row in rows:
            earlier = first.setdefault(self.key_of(row), row)
            if earlier is row:
                continue
            for name, value in row.values.items():
                if earlier.values.setdefault(name, value) != value:
                    job.refuse(row, name, contradiction(earlier, earlier[name]))
        return list(first.values())

    def stored(self) -> QuerySet[Any]:
        """The records that are exported, one for each row."""
        return self.models[-1]._default_manager.order_by(*(self.lookup(name) or "pk" for name in self.key), "pk")

    def holds_all(self, records: QuerySet[Any]) -> bool:
        """Whether an export of these records as this table would leave none out."""
        return not self.stored().query.where

    def lookup(self, column: str) -> str | None:
        return (self.lookups or {}).get(column, column)

    def export(self, records: QuerySet[Any]) -> tuple[list[Column], Iterable[Sequence[Any]]]:
        columns = [column for column in self.columns if self.lookup(column.name)]
        return columns, records.values_list(*(self.lookup(column.name) or "" for column in columns)).iterator(5_000)


class FileFormat(Importer):
    """A kind of file that is not a table."""

    suffixes: ClassVar[tuple[str, ...]]

    def recognises(self, file: SourceFile) -> bool:
        raise NotImplementedError

    def load(self, files: list[SourceFile], job: Job) -> None:
        raise NotImplementedError

    def export(self) -> list[SourceFile]:
        return []


def _is_set(value: Any) -> bool:
    return value is not None and value != "" and value is not False


def contradiction(earlier: Row, value: Any) -> str:
    message = _("Row %(row)s of %(file)s is about the same record and has %(value)s here. Keep one of the two.")
    return message % {"row": earlier.number, "file": earlier.origin.label, "value": shown(value)}


_IMPORTERS: dict[str, Importer] = {}
ImporterType = TypeVar("ImporterType", bound=type[Importer])


def register(importer: ImporterType) -> ImporterType:
    _IMPORTERS[importer.name] = importer()
    return importer


@cache
def importers() -> list[Importer]:
    autodiscover_modules("importers")
    return sorted(_IMPORTERS.values(), key=lambda importer: importer.position)


def tables() -> list[Table]:
    return [importer for importer in importers() if isinstance(importer, Table)]


def file_formats() -> list[FileFormat]:
    return [importer for importer in importers() if isinstance(importer, FileFormat)]


def table_named(name: str) -> Table:
    for table in tables():
        if table.name == name:
            return table
    known = ", ".join(table.name for table in tables())
    raise Refused(
        _("There is no table %(name)s. There are: %(known)s.") % {"name": name, "known": known}, code="unknown_table"
    )

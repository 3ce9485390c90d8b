"""Checks rows by their models' own rules and stores them, in a number of queries that does not grow with the rows."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import connection
from django.db.models import CheckConstraint, F, Func, Model, QuerySet, TextField, Value
from django.db.models.expressions import RawSQL
from django.db.models.sql import Query
from django.utils.translation import gettext as _

from heatbilling.core.bulk import select
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, contradiction
from heatbilling.tables.reports import EXAMPLES, Outcome
from heatbilling.tables.showing import shown

Record = TypeVar("Record", bound=Model)


def among(values: Iterable[Any], sql_type: str = "text") -> RawSQL:
    """Values for an `__in` lookup as one array, which stays quick for a hundred thousand of them."""
    return RawSQL(f"SELECT unnest(%s::{sql_type}[])", [list({value for value in values if value is not None})])


def ids_of(records: Iterable[Model]) -> RawSQL:
    return among((record.pk for record in records), "bigint")


def by_code(records: QuerySet[Record], codes: Iterable[str | None]) -> dict[str, Record]:
    return {record.code: record for record in records.filter(code__in=among(codes))}  # type: ignore[attr-defined]


def resolve(rows: Sequence[Row], column: str, records: QuerySet[Any], job: Job, *, table: str) -> None:
    """Replace the column's codes with the records of `table` that they name, and refuse the rows that name none."""
    found = by_code(records, (row.get(column) for row in rows))
    if found and hasattr(records.model, "merged_into"):
        # The code of a record that was merged goes on naming the one that was kept.
        merged = records.model._default_manager.filter(code__in=among(found), merged_into__isnull=False)
        found |= {record.code: record.merged_into for record in merged.select_related("merged_into")}
    for row in rows:
        if (code := row.get(column)) in found:
            row.values[column] = found[code]
        elif code:
            message = _("“%(code)s” is not in the table %(table)s.") % {"code": code, "table": table}
            job.refuse_unknown(row, column, table=table, text=message)


def standing(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if not row.refused]


class Merge(Generic[Record]):
    """The additions and changes that a table's rows make to one model."""

    def __init__(
        self, job: Job, table: Table, model: type[Record], stored: Mapping[Any, Record], fields: Mapping[str, str]
    ) -> None:
        """`stored` holds the records that rows may meet, by key. `fields` gives each column's field."""
        self.job, self.table, self.model, self.stored, self.fields = job, table, model, stored, fields
        self.columns = {field: column for column, field in fields.items()}
        self.relations = {field.name for field in model._meta.fields if field.is_relation}
        self.unchecked = self.relations | {field.name for field in model._meta.fields if field.name not in self.columns}
        self.seen: dict[Hashable, tuple[Row, Record]] = {}
        self.added: list[tuple[Row, Record]] = []
        self.changed: list[tuple[Row, Record]] = []
        self.changed_fields: set[str] = set()

    def put(self, row: Row, key: Hashable, /, *, may_change: bool = False, **fixed: Any) -> Record:
        """Take a row's values for the record with this key. `fixed` are further fields, such as its parent."""
        values = {field: row[column] for column, field in self.fields.items() if column in row.values}
        if key in self.seen:
            return self._agree(row, *self.seen[key])
        record = self.stored.get(key)
        before = {field: self._value(record, field) for field in values} if record else {}
        record = record or self.model()
        self.seen[key] = row, record
        for field, value in (values | fixed).items():
            setattr(record, field, value)
        self._validate(row, record)
        if row.refused:
            return record
        if key not in self.stored:
            row.mark(Outcome.ADDED)
            self.added.append((row, record))
        elif differing := [field for field, old in before.items() if old != self._value(record, field)]:
            self._change(row, record, {field: before[field] for field in differing}, may_change)
        return record

    def _value(self, record: Record, field: str) -> Any:
        return getattr(record, f"{field}_id" if field in self.relations else field)

    def _agree(self, row: Row, earlier: Row, record: Record) -> Record:
        for column in self.fields:
            if column in row.values and row[column] != earlier.get(column, row[column]):
                self.job.refuse(row, column, contradiction(earlier, earlier[column]))
        return record

    def _validate(self, row: Row, record: Record) -> None:
        try:
            with self.job.checking(row, self.columns):
                record.clean_fields(exclude=self.unchecked)
                record.clean()
        except ValidationError as error:
            causes = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
            for field, texts in causes.items():
                self.job.refuse(row, self.columns.get(field, field.replace(NON_FIELD_ERRORS, "")), " ".join(texts))

    def _change(self, row: Row, record: Record, before: dict[str, Any], may_change: bool) -> None:
        allowed = may_change or self.job.options.update
        examples = self.job.tally(self.table.name, self.table.title).changes
        for field, old in before.items():
            if allowed and len(examples) >= EXAMPLES:
                break
            if field in self.relations and old is not None:
                related: Any = self.model._meta.get_field(field).related_model
                old = related._default_manager.get(pk=old)
            column, new = self.columns[field], shown(getattr(record, field))
            if allowed:
                key = ", ".join(shown(part) for part in self.table.key_of(row) if part)
                examples.append(row.remark(f"{key}: {shown(old)} → {new}".removeprefix(": "), column))
            else:
                self.job.refuse_difference(row, column, stored=shown(old), given=new)
        if allowed:
            row.mark(Outcome.CHANGED)
            self.changed.append((row, record))
            self.changed_fields.update(before)

    def save(self) -> list[tuple[Row, Record]]:
        """Write what no constraint refuses, and return it."""
        for row, column, message in self._violations(self.added + self.changed):
            self.job.refuse(row, column, message)
        self.added = [(row, record) for row, record in self.added if not row.refused]
        self.changed = [(row, record) for row, record in self.changed if not row.refused]
        manager = self.model._default_manager
        # An upsert, because `bulk_update` takes quadratic time.
        if self.changed:
            # Naming an unchanged key column would make PostgreSQL lock out all that refer to these rows.
            fields = sorted(self.changed_fields)
            records = sorted((record for _row, record in self.changed), key=lambda record: record.pk)
            manager.bulk_create(records, update_conflicts=True, unique_fields=["pk"], update_fields=fields)
        manager.bulk_create(record for _row, record in self.added)
        if self.added and "code" in self.columns:
            self._look_for_lost_zeros()
        return self.added + self.changed

    def _violations(self, pending: list[tuple[Row, Record]]) -> Iterator[tuple[Row, str, str]]:
        """Let the database try each check constraint on all the records at once."""
        for constraint in self.model._meta.constraints if pending else ():
            if not isinstance(constraint, CheckConstraint):
                continue
            condition: Any = constraint.condition
            fields: list[Any] = [self.model._meta.get_field(name) for name in condition.referenced_base_fields]
            query = Query(self.model, alias_cols=False)
            test, parameters = query.build_where(condition).as_sql(
                query.get_compiler(connection=connection), connection
            )
            arrays = ", ".join(f"%s::{field.cast_db_type(connection)}[]" for field in fields)
            names = ", ".join(connection.ops.quote_name(str(field.column)) for field in fields)
            values = [[getattr(record, field.attname) for _row, record in pending] for field in fields]
            statement = f"SELECT n FROM unnest({arrays}) WITH ORDINALITY AS given ({names}, n) WHERE NOT ({test})"
            column = self.columns.get(_first_field(condition), "")
            for (position,) in select(statement, [*values, *parameters]):
                yield pending[position - 1][0], column, str(constraint.get_violation_error_message())

    def _look_for_lost_zeros(self) -> None:
        column = self.columns["code"]
        added = {str(row[column]): (row, record) for row, record in self.added}
        message = _("This was added as new, but %s exists. Check whether a spreadsheet dropped its leading zeros.")
        twins: Iterable[Any] = with_more_zeros(self.model._default_manager.all(), added)
        for twin in twins:
            row, record = added[twin.code.lstrip("0")]
            given = [field for name, field in self.fields.items() if name != column and name in row.values]
            if all(self._value(twin, field) == self._value(record, field) for field in given):
                refuse_as_repeat(row, column, job=self.job, of=twin.code)
            else:
                self.job.warn(row, column, message % twin.code)


def with_more_zeros(records: QuerySet[Record], codes: Collection[str]) -> QuerySet[Record]:
    """The records whose code is none of these, but becomes one when its leading zeros are dropped."""
    bare = Func(F("code"), Value("0"), function="ltrim", output_field=TextField())
    padded = records.filter(code__startswith="0").exclude(code__in=among(codes))
    return padded.alias(bare=bare).filter(bare__in=among(codes))


def refuse_as_repeat(row: Row, column: str, *, job: Job, of: str) -> None:
    message = _("This is the stored %s without its leading zeros. Format the column as text, and put them back.")
    job.refuse(row, column, message % of)


def _first_field(condition: Any) -> str:
    first = condition.children[0]
    return first[0].split("__")[0] if isinstance(first, tuple) else _first_field(first)


def same_names(*names: str) -> dict[str, str]:
    return {name: name for name in names}


def recheck(job: Job, row_of: Callable[[Any], Row], column: str, records: QuerySet[Any]) -> None:
    """Refuse a row whose change leaves other stored records invalid."""
    for record in records:
        try:
            record.clean()
        except ValidationError as error:
            job.refuse(row_of(record), column, f"{record._meta.verbose_name} {record}: {' '.join(error.messages)}")

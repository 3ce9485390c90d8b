"""Reading and writing many rows at once, where model instances would be the slowest step."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

from django.db import connection, models
from django.db.models.expressions import RawSQL

Row = TypeVar("Row")
Record = TypeVar("Record", bound=models.Model)


def reserve_ids(model: type[models.Model], count: int) -> list[int]:
    """Primary keys for rows that others must point at before they are written."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_get_serial_sequence(%s, 'id')", [model._meta.db_table])
        cursor.execute("SELECT nextval(%s::regclass) FROM generate_series(1, %s)", [cursor.fetchone()[0], count])
        return [row[0] for row in cursor.fetchall()]


def copy_rows(model: type[models.Model], row_type: type[Row], rows: Iterable[Row]) -> None:
    """Insert named tuples or dataclasses, whose fields name the columns.

    The model's defaults do not apply, and JSON values must be text already.
    """
    values: Iterable[Any] = rows
    if is_dataclass(row_type):
        columns = [field.name for field in fields(row_type)]
        values = map(attrgetter(*columns), rows)
    else:
        columns = list(row_type._fields)  # type: ignore[attr-defined]
    quote = connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for row in values:
            copy.write_row(row)


def select(statement: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        return cursor.fetchall()


def id_array(ids: Iterable[int]) -> str:
    """Ids as one parameter for `= ANY(%s::bigint[])`, which is far quicker to send and parse than a list."""
    return "{" + ",".join(map(str, ids)) + "}"


def rows_of(model: type[models.Model], key: str, ids: Collection[int], *columns: str) -> list[tuple[Any, ...]]:
    """The key and these columns, of the rows whose key is among the ids, in the order in which they were added."""
    quote = connection.ops.quote_name
    names = ", ".join(map(quote, (key, *columns)))
    # Sorted in Python: with ORDER BY id, PostgreSQL may read the whole table in that order to avoid a sort.
    statement = f"SELECT id, {names} FROM {quote(model._meta.db_table)} WHERE {quote(key)} = ANY(%s::bigint[])"
    return [row[1:] for row in sorted(select(statement, [id_array(ids)]))]


def records_by(model: type[Record], key: str, ids: Collection[int]) -> dict[int, list[Record]]:
    """By key, the records whose key is among the ids, in the model's order. A key without any gives an empty list."""
    groups = defaultdict(list)
    for record in model._default_manager.raw(_statement_for(model, key), [id_array(ids)]) if ids else ():
        groups[getattr(record, key)].append(record)
    return groups


@cache
def _statement_for(model: type[models.Model], key: str) -> str:
    """Django takes longer to build a small query than PostgreSQL takes to answer it."""
    wanted = {f"{key}__in": RawSQL("SELECT unnest(%s::bigint[])", [""])}
    return model._default_manager.filter(**wanted).query.sql_with_params()[0]


def grouped(rows: Iterable[tuple[Any, ...]]) -> dict[Any, list[Any]]:
    """The rest of each row, by its first value. A value without rows gives an empty list."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[0]].append(row[1:])
    return groups


def prefer_indexes() -> None:
    """For the rest of a transaction that reads and writes only by key.

    PostgreSQL's statistics lag behind a large import or first run. It would then scan whole tables for each batch,
    and keep such plans for the checks of foreign keys.
    """
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")

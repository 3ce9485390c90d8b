"""The guard "locks": `lock` takes every lock, in the order of `Lock`, and no wait is endless.

Two transactions that take their locks in the same order cannot deadlock. The tests listen to `lock_taken` and fail
for any operation that goes against the order. A wait that lasts too long, or a deadlock over the row locks that
PostgreSQL takes by itself, ends in an error that `is_busy` recognises. Each way in then answers with `BUSY`.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum, auto
from typing import Any, TypeVar

from django.conf import settings
from django.db import Error, OperationalError, connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Model, QuerySet
from django.dispatch import Signal
from django.utils.translation import gettext_lazy

Record = TypeVar("Record", bound=Model)

BUSY = gettext_lazy("The system is busy with other work on the same records. Nothing was changed. Try again.")
RETRY_SECONDS = 5
# PostgreSQL's codes for a lock's time-out, a deadlock, and a row that changed under a snapshot.
_BUSY_STATES = {"55P03", "40P01", "40001"}

lock_taken, lock_released = Signal(), Signal()


class Lock(IntEnum):
    """Take them from the top down, and several of one kind in one call. Taking a lock again is always allowed."""

    # One filled-in form, while it is being carried out.
    FORM = auto()
    MIGRATION = auto()
    BROKER = auto()
    BACKUP = auto()
    WATCHED_FOLDER = auto()
    IMPORT = auto()
    # Statements' lines and direct debit files.
    BANK = auto()
    PRINTING = auto()
    # Short changes to contracts, meters, cases and the like. One transaction at a time holds it,
    # and may then lock such records in any order.
    RECORDS = auto()
    RUN_START = auto()
    POINT_BLOCK = auto()
    # For work that books in several steps and cannot name its customers beforehand. It keeps all others from
    # booking, so its holder may take the next three in any order.
    ALL_ACCOUNTS = auto()
    # Customers' rows. It guards their details as well as their ledgers.
    ACCOUNTS = auto()
    NUMBER_SERIES = auto()
    TILL = auto()
    JOURNAL = auto()
    FEED = auto()
    SALES_TOTALS = auto()
    WORK_LIST = auto()


def lock(
    kind: Lock,
    *,
    keys: Collection[int] = (0,),
    rows: QuerySet[Any] | None = None,
    table: str = "",
    wait: bool = True,
    against_references: bool = False,
    past_commit: bool = False,
    database: BaseDatabaseWrapper | None = None,
) -> list[int]:
    """Lock these keys, rows or this table until the transaction ends, and return the keys or ids that were locked.

    Without `wait`, what another holds is left out. `against_references` also keeps others from adding rows that
    point at the locked rows. `past_commit` is for `holding`.
    """
    with (database or connection).cursor() as cursor:

        def advisory(name: Lock, key: int = 0, *, shared: bool = False) -> bool:
            function = f"pg{'' if wait else '_try'}_advisory{'' if past_commit else '_xact'}_lock"
            cursor.execute(f"SELECT {function}{'_shared' if shared else ''}(hashtext(%s), %s)", [_name(name), key])
            return wait or bool(cursor.fetchone()[0])

        if table:
            cursor.execute(f"LOCK TABLE {table}")
            taken = [0]
        elif rows is None:
            taken = [key for key in sorted(keys) if advisory(kind, key)]
        else:
            if kind is Lock.RECORDS:
                advisory(kind)
            elif kind is Lock.ACCOUNTS:
                advisory(Lock.ALL_ACCOUNTS, shared=True)
            locking = rows.select_for_update(of=["self"], no_key=not against_references, skip_locked=not wait)
            taken = list(locking.order_by("pk").values_list("pk", flat=True))
    lock_taken.send(kind, keys=taken, waited=wait, past_commit=past_commit)
    return taken


def lock_record(record: Record) -> Record:
    """A fresh copy of a stored record, which others cannot change until the transaction ends."""
    rows = type(record)._default_manager.filter(pk=record.pk)
    lock(Lock.RECORDS, rows=rows)
    return rows.get()


@contextmanager
def holding(kind: Lock, key: int = 0, *, wait: bool = True) -> Iterator[bool]:
    """Hold a lock across several transactions, and say whether it was got. PostgreSQL frees it if the process dies."""
    is_held = bool(lock(kind, keys=[key], wait=wait, past_commit=True))
    try:
        yield is_held
    finally:
        if is_held:
            lock_released.send(kind, keys=[key])
            # A failed transaction runs no statement. The lock then ends with the connection.
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(hashtext(%s), %s)", [_name(kind), key])


def is_busy(error: BaseException) -> bool:
    """Whether the database gave up waiting for other work, so that the same may succeed when tried again."""
    return isinstance(error, OperationalError) and getattr(error.__cause__, "sqlstate", "") in _BUSY_STATES


def limit_waits(connection: BaseDatabaseWrapper, **_signal: Any) -> None:
    """Give a new connection its time-out, which also covers the locks of updates, unique keys and foreign keys."""
    connection.connection.execute("SELECT set_config('lock_timeout', %s, false)", [f"{settings.LOCK_WAIT_SECONDS}s"])


def _name(kind: Lock) -> str:
    return f"heatbilling.{kind.name.lower()}"

"""One try at a form's view, and what it did."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.contrib.messages.storage import default_storage
from django.contrib.messages.storage.base import Message
from django.db import connection
from django.http import HttpRequest, HttpResponseBase
from psycopg.pq import TransactionStatus

from heatbilling.core.doubts import Doubt, collecting_doubts
from heatbilling.core.effects import Effects, collecting_effects
from heatbilling.models import CacheEntry

Respond = Callable[[HttpRequest], HttpResponseBase]

_ROWS_WRITTEN = """
    SELECT coalesce(sum(
        pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid)
        + pg_stat_get_xact_tuples_deleted(oid)
    ), 0)
    FROM pg_class
    WHERE relkind = 'r' AND relnamespace <> 'pg_catalog'::regnamespace AND relpersistence <> 't' AND relname <> %s
"""


@dataclass(frozen=True, kw_only=True)
class Attempt:
    response: HttpResponseBase
    wrote: bool
    failed: bool
    doubts: list[Doubt]
    effects: Effects
    messages: list[Message]

    @property
    def acted(self) -> bool:
        """A form that was refused has not acted, and may be sent again."""
        refused = any(message.level >= messages.ERROR for message in self.messages)
        return not self.failed and not refused and (self.wrote or self.response.has_header("Location"))


def attempt(request: HttpRequest, respond: Respond) -> Attempt:
    for _name, files in request.FILES.lists():
        for file in files:
            file.seek(0)
    writes = _Writes()
    with collecting_doubts() as doubts, collecting_effects() as effects, connection.execute_wrapper(writes):
        response = respond(request)
    return Attempt(
        response=response,
        wrote=writes.happened(),
        failed=response.status_code >= 400 or vars(request).pop("view_raised", False),
        doubts=doubts,
        effects=effects,
        messages=list(vars(request)["_messages"]._queued_messages),
    )


def forget_messages(request: HttpRequest) -> None:
    """What an attempt said is untrue once it is rolled back."""
    vars(request)["_messages"] = default_storage(request)


class _Writes:
    """Whether anything was written that no savepoint has undone. Counting rate limits is not writing.

    A statement's first word shows most writes. For the rest, such as COPY, WITH or a function, PostgreSQL is asked how
    many rows the transaction has written. It keeps that count only within one transaction.
    """

    def __init__(self) -> None:
        self._is_seen = False
        self._at_savepoint: dict[str, bool] = {}
        self._can_count = connection.in_atomic_block
        self._rows_before = self._rows_written()

    def __call__(self, execute: Callable[..., Any], sql: Any, *arguments: Any) -> Any:
        result = execute(sql, *arguments)
        words = str(sql)[:200].split()
        if words[0] == "SAVEPOINT":
            self._at_savepoint[words[-1]] = self.happened()
        elif words[0] == "ROLLBACK":
            self._is_seen = self._at_savepoint.get(words[-1], self._is_seen)
            # PostgreSQL goes on counting the rows that were undone.
            self._rows_before = self._rows_written()
        elif words[0] in ("INSERT", "UPDATE", "DELETE") and f'"{CacheEntry._meta.db_table}"' not in words[:3]:
            self._is_seen = True
        return result

    def happened(self) -> bool:
        self._is_seen = self._is_seen or self._rows_written() > self._rows_before
        return self._is_seen

    def _rows_written(self) -> int:
        # The driver's own connection, because Django's would call this wrapper again.
        driver = connection.connection
        if not self._can_count or driver is None or driver.info.transaction_status > TransactionStatus.INTRANS:
            return 0
        return int(driver.execute(_ROWS_WRITTEN, [CacheEntry._meta.db_table]).fetchone()[0])

"""One try at a form's view, and what it did."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.contrib.messages.storage import default_storage
from django.contrib.messages.storage.base import Message
from django.db import connection
from django.http import HttpRequest, HttpResponseBase

from heatbilling.core.doubts import Doubt, collecting_doubts
from heatbilling.core.effects import Effects, collecting_effects
from heatbilling.models import CacheEntry

Respond = Callable[[HttpRequest], HttpResponseBase]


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
        wrote=writes.count > 0,
        failed=response.status_code >= 400 or vars(request).pop("view_raised", False),
        doubts=doubts,
        effects=effects,
        messages=list(vars(request)["_messages"]._queued_messages),
    )


def forget_messages(request: HttpRequest) -> None:
    """What an attempt said is untrue once it is rolled back."""
    vars(request)["_messages"] = default_storage(request)


class _Writes:
    """Counts the statements that write and that no savepoint has undone. Counting rate limits is not writing."""

    def __init__(self) -> None:
        self.count = 0
        self._at_savepoint: dict[str, int] = {}

    def __call__(self, execute: Callable[..., Any], sql: Any, *arguments: Any) -> Any:
        result = execute(sql, *arguments)
        words = str(sql)[:200].split()
        if words[0] == "SAVEPOINT":
            self._at_savepoint[words[-1]] = self.count
        elif words[0] == "ROLLBACK":
            self.count = self._at_savepoint.get(words[-1], self.count)
        elif words[0] in ("INSERT", "UPDATE", "DELETE") and f'"{CacheEntry._meta.db_table}"' not in words[:3]:
            self.count += 1
        elif str(sql).startswith("SELECT nextval("):
            # The ledger is written with COPY, which no wrapper sees, but its ids are reserved first.
            self.count += 1
        return result

"""What is possible but unusual. An operation notes it, and the way in decides whether to ask or only to warn."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from django.utils.translation import gettext as _


@dataclass(frozen=True)
class Doubt:
    text: str
    code: str
    field: str = ""


_noted: ContextVar[list[Doubt] | None] = ContextVar("doubts", default=None)


def doubt(text: str, *, code: str, field: str = "") -> None:
    """Note it for the innermost `collecting_doubts`. The same doubt noted twice counts once."""
    noted, new = _noted.get(), Doubt(str(text), code, field)
    if noted is not None and new not in noted:
        noted.append(new)


@contextmanager
def collecting_doubts() -> Iterator[list[Doubt]]:
    noted: list[Doubt] = []
    token = _noted.set(noted)
    try:
        yield noted
    finally:
        _noted.reset(token)


@contextmanager
def printing_doubts() -> Iterator[None]:
    """For a command, which cannot ask. They go to standard error, so that its output keeps its shape."""
    with collecting_doubts() as noted:
        yield
    for each in noted:
        print(_("Warning: %s") % each.text, file=sys.stderr)

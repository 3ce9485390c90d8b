"""A view is guarded unless it says here why not. `tests/guards/test_every_form.py` lists those that do."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, TypeVar

from django.urls import ResolverMatch

View = TypeVar("View", bound=Callable[..., Any])

GUARDED_NAMESPACES = {"admin", "staff", "portal"}


class Guards(Enum):
    ALL = auto()
    ONCE = auto()
    NONE = auto()


def only_once(*, because: str) -> Callable[[View], View]:
    """For a view that commits in several steps, and so cannot be tried and rolled back."""
    return _marking(Guards.ONCE, because)


def unguarded(*, because: str) -> Callable[[View], View]:
    return _marking(Guards.NONE, because)


def guards_of(match: ResolverMatch) -> Guards:
    if match.namespace not in GUARDED_NAMESPACES:
        return Guards.NONE
    return getattr(match.func, "guards", Guards.ALL)


def _marking(guards: Guards, because: str) -> Callable[[View], View]:
    def mark(view: View) -> View:
        vars(view).update(guards=guards, exempt_because=because)
        return view

    return mark

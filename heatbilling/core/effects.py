"""What a change does to bills. Invoicing knows it and registers itself at start, so that lower packages can ask."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Protocol

# A price list can touch every delivery point, and a page must answer in a moment.
SAMPLE_POINTS = 50


class Amounts(Protocol):
    @property
    def fingerprint(self) -> str:
        """Staff agree to the figures that they saw, and are asked again if these have changed."""


class BilledMonths(Protocol):
    """The billed months of some delivery points, as they stood when this was made."""

    point_ids: set[int]

    def effect(self) -> Amounts | None:
        """What has changed in them since."""

    def warnings(self) -> list[str]:
        """Where they differed from the facts, in sentences."""


class Billing(Protocol):
    def billed_months(self, point_ids: Collection[int]) -> BilledMonths: ...

    def points_reached(self, *, after_change: int) -> list[int]:
        """The billed points whose facts this transaction has changed since that entry of the change log."""

    def documents(self, ids: Collection[int]) -> Amounts | None: ...


_registered: list[Billing] = []


def register_billing(provider: Billing) -> None:
    _registered[:] = [provider]


def billing() -> Billing:
    return _registered[0]


def effect_warnings(*, after_change: int) -> list[str]:
    """For a way in that cannot ask. Call it at the end of the transaction that made the changes."""
    points = billing().points_reached(after_change=after_change)
    return billing().billed_months(points).warnings() if points else []


@dataclass
class Effects:
    document_ids: list[int] = field(default_factory=list)
    on_billed_months: list[Amounts] = field(default_factory=list)
    # Whether the work has looked at its own effect on billed months, so that nobody else need.
    is_watched: bool = False


_noted: ContextVar[Effects | None] = ContextVar("effects", default=None)


@contextmanager
def collecting_effects() -> Iterator[Effects]:
    effects = Effects()
    token = _noted.set(effects)
    try:
        yield effects
    finally:
        _noted.reset(token)


def note_documents(ids: Sequence[int]) -> None:
    if effects := _noted.get():
        effects.document_ids += ids


def note_watched(effect: Amounts | None = None) -> None:
    if effects := _noted.get():
        effects.is_watched = True
        effects.on_billed_months += [effect] if effect else []

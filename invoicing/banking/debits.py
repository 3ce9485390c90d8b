"""A debit as the bank sees it: one bill, one instalment, or the bills of one collective bill together."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from heatbilling.core.money import ZERO
from invoicing.models import Cover, Document
from invoicing.receivables.models import Collection
from invoicing.receivables.models.plans import Instalment


@dataclass(frozen=True)
class Debit:
    """Its collections share their mandate, day and block, and are paid or rejected together."""

    collections: list[Collection]

    @property
    def first(self) -> Collection:
        return self.collections[0]

    @property
    def bill(self) -> Cover | Document | Instalment:
        return self.first.cover or self.first.subject

    @property
    def amount(self) -> Decimal:
        return sum((each.amount or ZERO for each in self.collections), ZERO)


def debits_of(collections: Iterable[Collection]) -> list[Debit]:
    """In the order of the collections, which come with their `document` and `cover`."""
    debits: dict[tuple[int | None, int], Debit] = {}
    for each in collections:
        key = each.file_id, -each.cover_id if each.cover_id else each.pk
        debits.setdefault(key, Debit([])).collections.append(each)
    return list(debits.values())

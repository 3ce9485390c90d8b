"""Whose principal a draft's correction lines lower.

A month that was corrected upwards stands billed on several documents. Lowering it takes back the latest addition
first, and only the rest comes off the bill that first carried the month.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from heatbilling.core.money import ZERO
from invoicing.calculation.lines import DraftLine, total_of
from invoicing.documents.drafts import Draft
from invoicing.receivables.concessions import is_take_back
from invoicing.receivables.loading import standing_adjustments
from invoicing.receivables.models import Adjustment, Entry
from tariffs.models.tariff import RESERVED_CHARGES

LOWERED, RAISED = Adjustment.Kind.LOWERED.value, Adjustment.Kind.RAISED.value


class Change(NamedTuple):
    entry_id: int
    kind: str
    # With VAT. It is negative, and has no month, where a credit or write-off had lowered the entry already.
    amount: Decimal
    month: date | None


class _Earlier(NamedTuple):
    entry_id: int
    kind: str
    amount: Decimal
    by_entry_id: int


def changes_of(drafts: Sequence[Draft]) -> list[list[Change]]:
    """For each draft, what it changes in earlier documents. A cancellation is not a correction."""
    groups = [_correction_lines(draft) for draft in drafts]
    corrected = {document_id for group in groups for document_id in group}
    corrected |= {line.concerns_id or 0 for draft in drafts for line in draft.lines if is_take_back(line)}
    entry_ids = dict(Entry.objects.filter(document_id__in=corrected).values_list("document_id", "pk"))
    earlier = _earlier_changes(
        {draft.customer_id for draft, group in zip(drafts, groups, strict=True) if group},
        {_month(lines) for group in groups for lines in group.values()},
    )
    changes: list[list[Change]] = [[] for _draft in drafts]
    for draft, group, found in zip(drafts, groups, changes, strict=True):
        for document_id, lines in group.items():
            month = _month(lines)
            found += _spread(entry_ids[document_id], total_of(lines), month, earlier[draft.contract_id, month])
        found += _taken_back(draft, found, entry_ids)
    return changes


def _correction_lines(draft: Draft) -> dict[int, list[DraftLine]]:
    lines = defaultdict(list)
    for line in draft.lines:
        if line.concerns_id and line.charge not in RESERVED_CHARGES and not (draft.cancels_id or is_take_back(line)):
            lines[line.concerns_id].append(line)
    return lines


def _taken_back(draft: Draft, changes: list[Change], entry_ids: dict[int, int]) -> list[Change]:
    """A lowering that only replaces a credit or write-off leaves the principal as it was, until that is undone."""
    by_entry = defaultdict(list)
    for line in draft.lines:
        if is_take_back(line) and not draft.cancels_id:
            by_entry[entry_ids[line.concerns_id or 0]].append(line)
    found = []
    for entry_id, lines in by_entry.items():
        total = total_of(lines)
        lowered = sum((each.amount for each in changes if each[:2] == (entry_id, LOWERED)), ZERO)
        if total > 0:
            found.append(Change(entry_id, LOWERED, -min(total, lowered), None))
        elif not changes:
            found.append(Change(entry_id, LOWERED, -total, None))
    return found


def _month(lines: list[DraftLine]) -> date:
    return min(line.month for line in lines).first_day


def _earlier_changes(customer_ids: set[int], months: set[date]) -> dict[tuple[Any, ...], list[_Earlier]]:
    rows = standing_adjustments().filter(
        entry__customer_id__in=customer_ids, day__in=months, kind__in=(LOWERED, RAISED)
    )
    earlier = defaultdict(list)
    for row in rows.values_list("entry__contract_id", "day", "entry_id", "kind", "amount", "document__entry"):
        earlier[row[:2]].append(_Earlier(*row[2:]))
    return earlier


def _spread(entry_id: int, difference: Decimal, month: date, earlier: list[_Earlier]) -> Iterator[Change]:
    if any(row.by_entry_id == entry_id for row in earlier):
        entry_id = earlier[0].entry_id
    if difference >= 0:
        yield Change(entry_id, RAISED, difference, month)
        return
    left = -difference
    for addition in reversed([row for row in earlier if row.kind == RAISED]):
        taken = sum(row.amount for row in earlier if row.kind == LOWERED and row.entry_id == addition.by_entry_id)
        part = min(left, addition.amount - taken)
        if part > 0:
            left -= part
            earlier.append(_Earlier(addition.by_entry_id, LOWERED, part, by_entry_id=0))
            yield Change(addition.by_entry_id, LOWERED, part, month)
    if left:
        yield Change(entry_id, LOWERED, left, month)

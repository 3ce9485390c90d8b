"""Writes down what a chunk has settled: billed months with their checkpoints, and holds."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Q

from heatbilling.core.bulk import copy_rows
from heatbilling.core.holding import Held
from heatbilling.core.periods import Month
from invoicing.calculation.digest import Checkpoint, Checkpoints
from invoicing.models import BilledMonth, Hold, Release, Run
from invoicing.runs.deciding import Decision

# This many of the latest months get a checkpoint. If a reading voids the newest, an earlier one still holds.
CHECKPOINTED_MONTHS = 3

_UPDATE = "UPDATE invoicing_billedmonth SET kwh = %s, net = %s, estimated = %s, digest = %s, horizon = %s WHERE id = %s"


class _MonthRow(NamedTuple):
    contract_id: int
    month: date
    kwh: int
    net: Decimal
    estimated: bool
    digest: str
    horizon: date | None
    document_id: int | None = None


class MonthRecords:
    """Rows for `BilledMonth`, worked out before the issuing transaction so that it stays short."""

    def __init__(self, decisions: list[Decision], checkpoints: Checkpoints) -> None:
        self._added: list[tuple[_MonthRow, int]] = []
        self._changed: list[tuple[Any, ...]] = []
        for decision in decisions:
            if not decision.is_held:
                self._record(decision, dict(_new_checkpoints(decision, checkpoints)))

    def save(self, *, documents: Mapping[tuple[int, int], int]) -> None:
        """`documents` has the ids of those issued, by contract and payer."""
        rows = (row._replace(document_id=documents.get((row.contract_id, payer))) for row, payer in self._added)
        copy_rows(BilledMonth, _MonthRow, rows)
        with connection.cursor() as cursor:
            cursor.executemany(_UPDATE, self._changed)

    def _record(self, decision: Decision, made: dict[Month, Checkpoint]) -> None:
        comparison = decision.comparison
        issued = {outcome.month for outcome in decision.outcomes}
        for outcome in comparison.outcomes:
            month = outcome.month
            checkpoint = made.get(month, ("", None))
            billed = comparison.billed.get(month)
            values = (outcome.kwh, outcome.net, outcome.estimated, *checkpoint)
            if billed is None:
                if month in issued:
                    row = _MonthRow(comparison.contract.id, month.first_day, *values)
                    self._added.append((row, comparison.payers[month]))
            elif month in issued or not outcome.lines:
                if values != billed[2:]:
                    self._changed.append((*values, billed.id))
            elif issued and billed.digest:
                # Other months were just corrected. If the facts were changed back, the old checkpoint would hide that.
                self._changed.append((billed.kwh, billed.net, billed.estimated, *checkpoint, billed.id))


def _new_checkpoints(decision: Decision, checkpoints: Checkpoints) -> Iterator[tuple[Month, Checkpoint]]:
    """Checkpoints for the latest months that are billed in full, with nothing waiting in any month before them."""
    comparison = decision.comparison
    issued = {outcome.month for outcome in decision.outcomes}
    gap = comparison.first_unbilled()
    settled = []
    for outcome in comparison.outcomes:
        waits = (outcome.is_new or outcome.lines) and outcome.month not in issued
        if waits or (gap and outcome.month > gap):
            break
        settled.append(outcome.month)
    for month in settled[-CHECKPOINTED_MONTHS:]:
        with suppress(Held):
            yield month, checkpoints.make(comparison.site, comparison.contract, month)


def replace_holds(run: Run, decisions: list[Decision], notices: list[tuple[int, str, dict[str, str]]]) -> None:
    contract_ids = [decision.comparison.contract.id for decision in decisions]
    if not run.is_preview:
        outdated = Hold.objects.filter(contract_id__in=contract_ids)
        if run.kind != Run.Kind.MONTH:
            # Only a monthly run looks at every month. Other runs keep its holds, except on contracts that they bill.
            billed = [each.comparison.contract.id for each in decisions if any(o.is_new for o in each.outcomes)]
            outdated = outdated.filter(
                Q(run__kind=run.kind) | Q(kind=Hold.Kind.OLD_DIFFERENCE) | Q(contract__in=billed)
            )
        outdated.delete()
        Release.objects.filter(
            contract__in=[each.comparison.contract.id for each in decisions if each.outcomes]
        ).delete()
    holds = [
        Hold(
            contract_id=decision.comparison.contract.id,
            run=run,
            kind=finding.kind,
            reason=finding.cause.reason,
            details=finding.cause.details,
            fingerprint=finding.fingerprint,
        )
        for decision in decisions
        for finding in decision.findings
    ]
    holds += [
        Hold(contract_id=contract_id, run=run, kind=Hold.Kind.NOTICE, reason=reason, details=details)
        for contract_id, reason, details in notices
    ]
    Hold.objects.bulk_create(holds)

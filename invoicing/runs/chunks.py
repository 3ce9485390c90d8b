"""One chunk of a run, from facts to documents. It commits whole or not at all, and only once."""

import gc
import logging
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from django.db import OperationalError, connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.facts import ContractFacts
from customers.models import Contract, Customer
from heatbilling.core.bulk import prefer_indexes, rows_of
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, holding, is_busy, lock
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from invoicing.calculation.digest import Checkpoints
from invoicing.calculation.lines import net_of, total_of
from invoicing.documents.drafts import Draft
from invoicing.documents.particulars import BUYER_FIELDS, buyer_from
from invoicing.issuing.issue import issue_documents, lock_number_series
from invoicing.issuing.point_blocks import block_of, points_in
from invoicing.models import Release, Run, RunChunk
from invoicing.receivables.billing import add_account_lines
from invoicing.receivables.ledger import lock_accounts
from invoicing.runs.comparing import OwedVersusBilled, compare
from invoicing.runs.deciding import Decision, as_previewed, billable_from, decide, nets_due
from invoicing.runs.drafting import draft_of
from invoicing.runs.earlier_use import load_former_bills
from invoicing.runs.loading import RECENT_MONTHS, load_context, load_sites, snapshot
from invoicing.runs.previewed_bills import list_previewed
from invoicing.runs.reconciling import reconcile
from invoicing.runs.recording import MonthRecords, replace_holds
from invoicing.runs.similar_homes import Benchmarks

logger = logging.getLogger(__name__)

# A chunk that loses a deadlock or waits too long has changed nothing, and starts afresh.
ATTEMPTS = 5
PAUSE_SECONDS = 0.2


@dataclass(frozen=True)
class _Plan:
    decisions: list[Decision]
    drafts: list[Draft]
    months: MonthRecords | None
    energy: Counter[str]


def work_chunk(chunk_id: int) -> list[int]:
    """The ids of the documents that this call issued."""
    chunk = RunChunk.objects.select_related("run").filter(pk=chunk_id).first()
    if chunk is None:
        return []
    if connection.in_atomic_block:
        # The run is part of a larger change. Nobody else sees it, and only that whole change can be tried again.
        if not chunk.run.is_preview:
            lock(Lock.POINT_BLOCK, keys=[chunk.block])
        return _work(chunk)
    for attempt in range(ATTEMPTS):
        time.sleep(attempt * PAUSE_SECONDS)
        try:
            with holding(Lock.POINT_BLOCK, chunk.block):
                return _work(chunk)
        except OperationalError as error:
            if not is_busy(error):
                raise
            logger.warning("Chunk %s gave up waiting for a lock", chunk_id, exc_info=error)
    message = _("The system is busy, so the run is not finished. What it has issued stays. Run it again for the rest.")
    raise Refused(message, code="busy")


def _work(chunk: RunChunk) -> list[int]:
    if not RunChunk.objects.filter(pk=chunk.pk, done_at=None).exists():
        return []
    with _collector_paused():
        with snapshot():
            prefer_indexes()
            plan = _plan(chunk)
        return _carry_out(plan, chunk)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A chunk keeps nearly all its objects until it ends, so collecting garbage before then only costs time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def drafts_for(preview: Run, contract: Contract) -> list[Draft]:
    """Worked out afresh. There are none if its amounts are no longer the preview's."""
    chunk = preview.chunks.filter(block=block_of(contract.premises.point_id)).first()
    return _plan(chunk, only=contract).drafts if chunk else []


def _plan(chunk: RunChunk, *, only: Contract | None = None) -> _Plan:
    run, month = chunk.run, Month.of(chunk.run.month)
    scope = {only.pk: only.premises.point_id} if only else dict(run.contracts.values_list("pk", "premises__point_id"))
    context = load_context(run=run)
    sites = load_sites([pk for pk in points_in(chunk.block) if not scope or pk in scope.values()], context)
    comparisons = [
        OwedVersusBilled(site=site, contract=contract, through=_last_month(run, contract))
        for site in sites
        for contract in site.point.contracts
        if not scope or contract.id in scope
        if run.kind != Run.Kind.MONTH or billable_from(month, contract, site) <= run.issue_date
    ]
    customers = _customers({pk for each in comparisons for pk in each.contract.payers_until(date.max)})
    default_language = Distributor.get().default_language
    languages = {pk: row[0] or default_language for pk, row in customers.items()}
    for comparison in comparisons:
        comparison.language, comparison.languages = languages[comparison.contract.customer_id], languages
    if run.kind != Run.Kind.CORRECTION and month - RECENT_MONTHS < context.first_month:
        former = load_former_bills([each.contract.id for each in comparisons], since=month - RECENT_MONTHS)
        for comparison in comparisons:
            comparison.former = former[comparison.contract.id]

    checkpoints = Checkpoints(context)
    compare(comparisons, checkpoints)
    released = set(rows_of(Release, "contract_id", [each.contract.id for each in comparisons], "fingerprint"))
    decisions = {each.contract.id: decide(each, run, released=released) for each in comparisons}
    if chunk.previewed is not None:
        decisions = {pk: as_previewed(each, chunk.previewed) for pk, each in decisions.items()}

    benchmarks = Benchmarks()
    parts = [part for each in decisions.values() if each.is_due for part in each.by_payer(month).items()]
    # Someone who was billed for a month may no longer be named in the contract's terms.
    if unnamed := {payer_id for payer_id, _part in parts} - customers.keys():
        customers |= _customers(unnamed)
    drafts = [
        draft_of(part, run, payer_id=payer_id, buyer=buyer_from(customers[payer_id][1:]), benchmarks=benchmarks)
        for payer_id, part in parts
    ]
    energy: Counter[str] = Counter()
    if run.kind == Run.Kind.MONTH and not scope and context.first_month <= month and month.last_day <= run.issue_date:
        for site in sites:
            energy.update(reconcile(site, month, decisions))
    decided = list(decisions.values())
    return _Plan(decided, drafts, None if run.is_preview else MonthRecords(decided, checkpoints), energy)


def _last_month(run: Run, contract: ContractFacts) -> Month | None:
    """The last month not billed yet that this run may bill."""
    if run.kind == Run.Kind.CORRECTION:
        return None
    return contract.last_month_due(Month.of(run.month)) if run.kind == Run.Kind.MONTH else Month.of(run.month)


def _customers(ids: set[int]) -> dict[int, tuple[str, ...]]:
    """Each one's language, then what a bill says of its buyer."""
    return {row[0]: row[1:] for row in rows_of(Customer, "id", ids, "language", *BUYER_FIELDS)}


@transaction.atomic
def _carry_out(plan: _Plan, chunk: RunChunk) -> list[int]:
    prefer_indexes()
    run = chunk.run
    if plan.months:
        lock_accounts({draft.customer_id for draft in plan.drafts})
    add_account_lines(plan.drafts, issue_date=run.issue_date)
    drafts = [draft for draft in plan.drafts if any(line.net for line in draft.lines)]
    notices = [(draft.contract_id, *notice) for draft in plan.drafts if draft.contract_id for notice in draft.notices]
    replace_holds(run, plan.decisions, notices)
    RunChunk.objects.filter(pk=chunk.pk).update(
        done_at=timezone.now(),
        error="",
        documents=len(drafts),
        held=sum(decision.is_held for decision in plan.decisions),
        net=sum((net_of(draft.lines) for draft in drafts), ZERO),
        total=sum((total_of(draft.lines) for draft in drafts), ZERO),
        previewed=nets_due(plan.decisions) if run.is_preview else None,
        **plan.energy,
    )
    if plan.months is None:
        list_previewed(run, drafts)
        return []
    issued = issue_documents(drafts, issue_date=_issue_date(run), run_id=run.pk) if drafts else []
    plan.months.save(documents={(each.draft.contract_id or 0, each.draft.customer_id): each.id for each in issued})
    return [document.id for document in issued]


def _issue_date(run: Run) -> date:
    """Numbers follow dates. If a document was dated later meanwhile, as after midnight, the run takes that date."""
    return max(run.issue_date, lock_number_series().last_date or date.min)

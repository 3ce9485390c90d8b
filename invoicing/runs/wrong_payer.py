"""Mending a wrong payer from a month on: cancel, move the payments, and bill the right one. All of it, or nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, Sum
from django.utils.translation import gettext as _

from customers.contract_terms import change_terms
from customers.duplicates import take_on
from customers.models import Contract, Customer
from customers.moves import put_in_name_of
from customers.owners import change_owner
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock, lock_record
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from invoicing.calculation.lines import total_of
from invoicing.documents.drafts import as_issued_line
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.point_blocks import lock_points
from invoicing.issuing.succession import charge_what_waits
from invoicing.models import BilledMonth, Document, Hold, Line, Run
from invoicing.receivables.concessions import is_take_back
from invoicing.receivables.models import Allocation, Entry, Transfer
from invoicing.receivables.transfers import NewTransfer, transfer_amounts
from invoicing.runs.deciding import AUTOMATIC_MONTHS
from invoicing.runs.reasons import describe
from invoicing.runs.single_bills import bill_held, cancelled_bill
from invoicing.runs.starting import start_correction, start_final_bill, start_month, start_yearly_bill
from invoicing.runs.working import complete_run
from tariffs.models.tariff import RESERVED_CHARGES


@dataclass(frozen=True, kw_only=True)
class Mended:
    # The contract that the right payer now pays. It is a new one where they took over a part of the old.
    contract: Contract
    cancelled: list[Document]
    bills: list[Document]
    moved: Decimal


def mend_payer(
    *,
    contract: Contract,
    payer: Customer,
    month: Month,
    issue_date: date,
    takes_contract: bool = False,
    owns: bool = False,
    move_payments: bool = False,
    reason: str = "",
    by: str = "",
) -> Mended:
    """`payer` may be unsaved. With `takes_contract` they also use the premises, and the contract becomes theirs."""
    reason = reason.strip() or _("Wrong payer")
    with operation_by(by):
        contract = lock_record(contract)
        lock(Lock.RUN_START)
        lock_points([contract.premises.point_id])
        lock(Lock.ALL_ACCOUNTS)
        first_day = max(month.first_day, contract.start)
        if month.last_day < contract.start or first_day > (contract.end or date.max):
            message = _("The contract does not run in %s.") % formatting.month(month)
            raise Refused(message, code="contract_not_running", field="month")
        take_on(payer, field="payer")
        was_payer = contract.payer_on(first_day) == payer and (contract.customer == payer or not takes_contract)
        billed = set(contract.billed_months.values_list("month", flat=True))
        waiting = cancelled_bill(contract)

        if takes_contract:
            paid_contract = put_in_name_of(contract=contract, customer=payer, first_day=first_day)
        else:
            paid_contract = change_terms(
                contract=contract, first_day=first_day, payer=payer, will_bill_again=True
            ).contract
        if owns:
            change_owner(premises=contract.premises, owner=payer, first_day=first_day)
        contract = Contract.objects.prefetch_related("terms__payer").get(pk=contract.pk)
        documents = _documents_of(contract)
        wrong = [document for document in documents if _bills_wrong_months(document, contract, since=month)]
        cancelled = _with_what_rests_on([each for each in wrong if not hasattr(each, "cancellation")], documents)
        if was_payer and not (cancelled or waiting):
            raise Refused(_("%s already pays from that month on.") % payer, code="same_payer", field="payer")

        transfers = _payments_to_move({*wrong, *cancelled}, contract, payer, since=month) if move_payments else []
        transfer_amounts(transfers, cause=Transfer.Cause.WRONG_PAYER, on=issue_date, note=reason, by=by)
        for document in cancelled:
            cancel_document(document, issue_date=issue_date, reason=reason, by=by)
        contracts = list(dict.fromkeys([contract, paid_contract]))
        # Months that came to nothing have no document to cancel.
        contract.billed_months.filter(month__gt=contract.end or date.max, document=None).delete()
        earlier_runs = [each.run for each in (*cancelled, waiting) if each and each.run]
        bills = _bill_again(contracts, earlier_runs, since=month, issue_date=issue_date, by=by)
        _check_all_billed(contracts, billed if earlier_runs else set())
        for customer in dict.fromkeys(document.customer for document in cancelled):
            if customer != payer:
                charge_what_waits(customer, issue_date=issue_date, by=by)
        moved = -sum((each.amount for each in transfers), ZERO)
        return Mended(contract=paid_contract, cancelled=cancelled, bills=bills, moved=moved)


def _documents_of(contract: Contract) -> list[Document]:
    documents = Document.objects.filter(Q(contract=contract) | Q(pk__in=_concerning(contract)), cancels=None)
    return list(documents.select_related("customer", "run", "cancellation").prefetch_related("lines").order_by("pk"))


def _concerning(contract: Contract) -> list[int]:
    return list(Line.objects.filter(concerns__contract=contract).values_list("document", flat=True))


def _supply_lines(document: Document) -> list[Line]:
    lines = document.lines.all() if document.run_id else ()
    return [line for line in lines if line.charge not in RESERVED_CHARGES and not is_take_back(line)]


def _is_wrong(line: Line, document: Document, contract: Contract, since: Month) -> bool:
    if line.month < since.first_day or document.contract_id != contract.pk:
        return False
    billed_id = document.customer.merged_into_id or document.customer_id
    return line.month > (contract.end or date.max) or billed_id != contract.payer_on(line.month).pk


def _bills_wrong_months(document: Document, contract: Contract, *, since: Month) -> bool:
    return any(_is_wrong(line, document, contract, since) for line in _supply_lines(document))


def _with_what_rests_on(wrong: list[Document], documents: list[Document]) -> list[Document]:
    """Newest first, with their corrections and credits, and the documents that only charge interest on them."""
    chosen = {document.pk for document in wrong}
    for document in documents:
        lines = [line for line in document.lines.all() if not is_take_back(line)]
        corrects = any(line.concerns_id in chosen and line.charge not in RESERVED_CHARGES for line in lines)
        only_follows = document.purpose == Document.Purpose.INTEREST and all(
            line.concerns_id in chosen for line in lines
        )
        if lines and (corrects or only_follows) and not hasattr(document, "cancellation"):
            chosen.add(document.pk)
    return [document for document in reversed(documents) if document.pk in chosen]


def _payments_to_move(
    documents: set[Document], contract: Contract, payer: Customer, *, since: Month
) -> list[NewTransfer]:
    """What was paid on these documents, less what was refunded and what their customers are billed again."""
    transfers = []
    for giver_id in sorted({each.customer_id for each in documents} - {payer.pk}):
        own = [each for each in documents if each.customer_id == giver_id]
        kept = total_of(
            [
                as_issued_line(line).line
                for each in own
                if not hasattr(each, "cancellation")
                for line in _supply_lines(each)
                if not _is_wrong(line, each, contract, since)
            ]
        )
        refunds = Allocation.objects.filter(credit__document__cancels__in=own, debt__kind=Entry.Kind.REFUND)
        kept = max(kept, ZERO) + refunds.aggregate(sum=Sum("amount", default=ZERO))["sum"]
        money = [Entry.Kind.PAYMENT, Entry.Kind.OPENING, Entry.Kind.TAKEN_OVER]
        allocations = Allocation.objects.filter(debt__document__in=own, credit__kind__in=money)
        paid = dict(allocations.values_list("credit").annotate(Sum("amount")))
        for payment in Entry.objects.filter(pk__in=paid).order_by("date", "pk"):
            amount, kept = paid[payment.pk] - kept, max(kept - paid[payment.pk], ZERO)
            if amount > 0:
                transfers.append(NewTransfer(origin=payment, taker_id=payer.pk, amount=-amount))
    return transfers


def _bill_again(
    contracts: Sequence[Contract], earlier_runs: list[Run], *, since: Month, issue_date: date, by: str
) -> list[Document]:
    """In the kinds of run that had issued the cancelled documents. Staff see the amounts, so none waits for review."""
    kinds, runs = {run.kind for run in earlier_runs}, []

    def work(run: Run) -> None:
        complete_run(run)
        runs.append(run)
        is_old = since < Month.of(run.month) - AUTOMATIC_MONTHS
        seen = [Hold.Kind.UNUSUAL, *([Hold.Kind.OLD_DIFFERENCE] if is_old else [])]
        if holds := list(run.holds.filter(kind__in=seen)):
            runs.extend(bill_held(holds, releasing=True, issue_date=issue_date, started_by=by))

    if months := [Month.of(run.month) for run in earlier_runs if run.kind == Run.Kind.MONTH]:
        work(start_month(month=max(months), issue_date=issue_date, contracts=contracts, review=False, started_by=by))
    if Run.Kind.FINAL in kinds:
        for contract in contracts:
            work(start_final_bill(contract=contract, issue_date=issue_date, started_by=by))
    if Run.Kind.YEARLY in kinds:
        for contract in contracts:
            work(start_yearly_bill(contract=contract, issue_date=issue_date, started_by=by))
    if Run.Kind.CORRECTION in kinds:
        work(start_correction(issue_date=issue_date, contracts=contracts, review=False, started_by=by))
    return list(Document.objects.filter(run__in=runs).order_by("pk"))


def _check_all_billed(contracts: Sequence[Contract], months: set[date]) -> None:
    missing = months - set(BilledMonth.objects.filter(contract__in=contracts).values_list("month", flat=True))
    last_day = contracts[-1].end or date.max
    if missing := {month for month in missing if month <= last_day}:
        holds = Hold.objects.filter(contract__in=contracts, run__is_preview=False).exclude(kind=Hold.Kind.NOTICE)
        message = _("%s cannot be billed again, so nothing was changed.") % formatting.month(min(missing))
        raise Refused(" ".join([message, *map(describe, holds)]), code="cannot_bill_again")

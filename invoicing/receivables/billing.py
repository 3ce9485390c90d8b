"""What a customer's account adds to a draft, and what is open on a document, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Sum
from django.utils import translation

from customers.models import Contract
from heatbilling.core.money import ZERO
from invoicing.documents.drafts import Draft
from invoicing.receivables.account_lines import costs_line, interest_line, prepayment_line
from invoicing.receivables.concessions import add_take_backs
from invoicing.receivables.corrections import LOWERED, changes_of
from invoicing.receivables.debts import Debt, Note
from invoicing.receivables.interest import InterestLaw, NoRate
from invoicing.receivables.loading import interest_law, load_debts, waiting_entry_ids
from invoicing.receivables.models import Allocation, Entry


def add_account_lines(drafts: Sequence[Draft], *, issue_date: date) -> None:
    """Append each draft's interest, costs, prepayment deductions and take-backs. It writes nothing.

    A draft may come without lines, and is dropped if it still has none. Previews call this too.
    """
    drafts = [draft for draft in drafts if not draft.cancels_id]
    _add_accruals(drafts, issue_date)
    add_take_backs(drafts)


def _add_accruals(drafts: Sequence[Draft], issue_date: date) -> None:
    lowerings = [change for changes in changes_of(drafts) for change in changes if change.kind == LOWERED]
    waiting = waiting_entry_ids({draft.customer_id for draft in drafts})
    debts = load_debts(waiting | {change.entry_id for change in lowerings})
    if not debts:
        return
    for change in lowerings:
        debts[change.entry_id].notes.append(Note(LOWERED, change.amount))
    law = interest_law()
    prepaid = Contract.objects.filter(pk__in={debt.contract_id for debt in debts.values() if debt.total("prepayment")})
    contracts = {contract.pk: contract for contract in prepaid.prefetch_related("terms")}

    # A debt without a contract goes on any document of its customer's, and rather on one that goes out anyway.
    places: dict[tuple[int, int | None], int] = {}
    for place, draft in sorted(enumerate(drafts), key=lambda pair: not pair[1].lines):
        places.setdefault((draft.customer_id, draft.contract_id), place)
        places.setdefault((draft.customer_id, None), place)
    debts_at = defaultdict(list)
    for debt in debts.values():
        if (debt.customer_id, debt.contract_id) in places:
            debts_at[places[debt.customer_id, debt.contract_id]].append(debt)
    for place, own_debts in debts_at.items():
        draft = drafts[place]
        with translation.override(draft.language):
            for debt in own_debts:
                _add_lines(draft, debt, law, issue_date, contracts.get(debt.contract_id or 0))


def _add_lines(draft: Draft, debt: Debt, law: InterestLaw, issue_date: date, prepaid: Contract | None) -> None:
    is_last = prepaid is not None and _is_last_bill(prepaid, draft)
    lines = [prepayment_line(debt, draft, is_last=is_last), costs_line(debt, month=draft.month)]
    try:
        lines.append(interest_line(debt, law, month=draft.month, issue_date=issue_date))
    except NoRate as gap:
        draft.notices.append(("no_interest_rate", {"day": gap.day.isoformat(), "document": debt.code}))
    draft.lines.extend(line for line in lines if line)


def _is_last_bill(contract: Contract, draft: Draft) -> bool:
    """The contract ends with this month, or someone else pays it from the next one on."""
    if contract.end is not None and contract.end <= draft.month.last_day:
        return True
    following = (draft.month + 1).first_day
    to_come = [contract.terms_on(following), *(terms for terms in contract.terms.all() if terms.valid_from > following)]
    return all((terms.payer_id or contract.customer_id) != draft.customer_id for terms in to_come)


def open_amounts(document_ids: Collection[int], *, on: date | None = None) -> dict[int, Decimal]:
    """What is still open on each document, at the end of a day or now. It is negative for unused credit."""
    entries = Entry.objects.filter(document_id__in=document_ids).order_by()
    if on is None:
        return {pk: amount or ZERO for pk, amount in entries.values_list("document_id", "open__amount")}
    rows = entries.values_list("document_id", "date", "amount")
    amounts = {pk: amount if day <= on else ZERO for pk, day, amount in rows}
    for side, sign in (("debt", -1), ("credit", 1)):
        allocations = Allocation.objects.filter(effective__lte=on, **{f"{side}__document_id__in": document_ids})
        for pk, amount in allocations.values_list(f"{side}__document_id").annotate(Sum("amount")):
            amounts[pk] += sign * amount
    return amounts

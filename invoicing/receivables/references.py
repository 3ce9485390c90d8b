"""What a payer's reference names: a document, an opening debt, or a record of one of the `Series`."""

from collections import defaultdict
from collections.abc import Callable, Collection
from typing import NamedTuple

from customers.duplicates import survivors_of
from customers.models import Customer
from heatbilling.core.identifiers import compact
from invoicing.documents.references import Series, number_in
from invoicing.models import Cover
from invoicing.receivables.holders import later_holders
from invoicing.receivables.models import ClaimStatement, Entry, PrepaymentDemand
from invoicing.receivables.models.plans import Instalment, PlannedDebt


class Named(NamedTuple):
    customer_id: int
    entry_ids: tuple[int, ...] = ()
    demand_id: int | None = None
    # Those who had the debt before it passed on. A payment may still name them.
    former_customer_ids: tuple[int, ...] = ()
    cover_id: int | None = None
    plan_id: int | None = None


def _prepayment_demands(ids: list[int]) -> dict[int, Named]:
    rows = PrepaymentDemand.objects.filter(pk__in=ids).values_list("pk", "contract__customer_id")
    return {pk: Named(customer_id, demand_id=pk) for pk, customer_id in rows}


def _customers(ids: list[int]) -> dict[int, Named]:
    return {pk: Named(pk) for pk in Customer.objects.filter(pk__in=ids).values_list("pk", flat=True)}


def _covers(ids: list[int]) -> dict[int, Named]:
    rows = Cover.objects.filter(pk__in=ids).values_list("pk", "customer_id", "entry_ids")
    return {pk: Named(customer_id, tuple(entry_ids), cover_id=pk) for pk, customer_id, entry_ids in rows}


def _claim_statements(ids: list[int]) -> dict[int, Named]:
    entries: dict[tuple[int, int], set[int]] = defaultdict(set)
    rows = ClaimStatement.objects.filter(pk__in=ids).values_list("pk", "payer", "items__claim__transfer__incoming")
    for pk, payer_id, entry_id in rows:
        entries[pk, payer_id] |= {entry_id} if entry_id else set()
    return {pk: Named(payer_id, tuple(sorted(own))) for (pk, payer_id), own in entries.items()}


def _instalment_plans(ids: list[int]) -> dict[int, Named]:
    entries: dict[tuple[int, int], list[int]] = defaultdict(list)
    debts = PlannedDebt.objects.filter(plan__in=ids, is_passed_on=False).order_by("entry_id")
    for pk, customer_id, entry_id in debts.values_list("plan", "plan__customer", "entry"):
        entries[pk, customer_id].append(entry_id)
    return {pk: Named(customer_id, tuple(own), plan_id=pk) for (pk, customer_id), own in entries.items()}


def _instalments(ids: list[int]) -> dict[int, Named]:
    plan_ids = dict(Instalment.objects.filter(pk__in=ids).values_list("pk", "plan"))
    plans = _instalment_plans(list(plan_ids.values()))
    return {pk: plans[plan_id] for pk, plan_id in plan_ids.items()}


# Each is given records' ids, and says what those that exist name. Every way in for money comes through here.
FINDERS: dict[Series, Callable[[list[int]], dict[int, Named]]] = {
    Series.PREPAYMENT_DEMAND: _prepayment_demands,
    Series.CUSTOMER: _customers,
    Series.COVER: _covers,
    Series.CLAIM_STATEMENT: _claim_statements,
    Series.INSTALMENT_PLAN: _instalment_plans,
    Series.INSTALMENT: _instalments,
}


def resolve_references(references: Collection[str]) -> dict[str, list[Named]]:
    """For each reference, what it names exactly, with one `Named` for each customer.

    There is more than one only where the previous system's references clash with ours or with each other.
    """
    numbers = {reference: number_in(reference) for reference in references}
    wanted = {number for number in numbers.values() if number}
    documents = Entry.objects.filter(document__number__in=wanted).values_list("code", "customer_id", "pk")
    ours = {number: Named(customer_id, (pk,)) for number, customer_id, pk in documents}
    for series in Series:
        ids = [pk for number in wanted if (pk := series.id_in(number))]
        ours |= {series.number(pk): each for pk, each in FINDERS[series](ids).items()}

    old: dict[str, dict[int, tuple[int, ...]]] = defaultdict(dict)
    openings = Entry.objects.filter(
        kind=Entry.Kind.OPENING, reference__in={compact(reference) for reference in references} - {""}, reversal=None
    )
    for reference, customer_id, pk in openings.values_list("reference", "customer_id", "pk"):
        old[reference][customer_id] = (*old[reference].get(customer_id, ()), pk)

    found = {}
    for reference, number in numbers.items():
        named = {customer_id: Named(customer_id, ids) for customer_id, ids in old[compact(reference)].items()}
        if number in ours:
            named[ours[number].customer_id] = ours[number]
        found[reference] = list(named.values())
    now = where_they_are_now([each for named in found.values() for each in named])
    return {reference: _one_a_customer([now[each] for each in named]) for reference, named in found.items()}


def where_they_are_now(named: Collection[Named]) -> dict[Named, Named]:
    """A debt that has passed to an heir is paid on the heir's account, and a duplicate's on the one that was kept."""
    holders = later_holders({pk for each in named for pk in each.entry_ids})
    survivors = survivors_of({each.customer_id for each in named} | {rows[-1].customer_id for rows in holders.values()})
    found = {}
    for each in named:
        passed = [holders[pk] for pk in each.entry_ids if pk in holders]
        customer_id = passed[0][-1].customer_id if passed else each.customer_id
        entry_ids = [rows[-1].entry_id for rows in passed if rows[-1].customer_id == customer_id] or each.entry_ids
        if customer_id in survivors:
            customer_id, entry_ids = survivors[customer_id], ()
        former = {each.customer_id, *(holder.customer_id for rows in passed for holder in rows)} - {customer_id}
        found[each] = each._replace(
            customer_id=customer_id, entry_ids=tuple(entry_ids), former_customer_ids=tuple(sorted(former))
        )
    return found


def _one_a_customer(named: list[Named]) -> list[Named]:
    return list({each.customer_id: each for each in named}.values())

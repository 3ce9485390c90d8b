"""What a payer's reference names: a document, an opening debt or a prepayment demand."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from customers.duplicates import survivors_of
from heatbilling.core.identifiers import compact
from invoicing.documents.references import number_in
from invoicing.receivables.holders import later_holders
from invoicing.receivables.models import Entry, PrepaymentDemand
from invoicing.receivables.models.prepayments import DEMAND_SERIES


class Named(NamedTuple):
    customer_id: int
    entry_ids: tuple[int, ...] = ()
    demand_id: int | None = None
    # Those who had the debt before it passed on. A payment may still name them.
    former_customer_ids: tuple[int, ...] = ()


def resolve_references(references: Collection[str]) -> dict[str, list[Named]]:
    """For each reference, what it names exactly, with one `Named` for each customer.

    There is more than one only where the previous system's references clash with ours or with each other.
    """
    numbers = {reference: number_in(reference) for reference in references}
    wanted = {number for number in numbers.values() if number}
    documents = Entry.objects.filter(document__number__in=wanted).values_list("code", "customer_id", "pk")
    ours = {number: Named(customer_id, (pk,)) for number, customer_id, pk in documents}
    demand_ids = [int(number[5:]) for number in wanted if number.startswith(DEMAND_SERIES)]
    for demand in PrepaymentDemand.objects.filter(pk__in=demand_ids).select_related("contract"):
        ours[demand.number] = Named(demand.contract.customer_id, demand_id=demand.pk)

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

"""What a payer's reference names: a document, an opening debt or a prepayment demand."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from heatbilling.core.identifiers import compact
from invoicing.documents.references import number_in
from invoicing.receivables.models import Entry, PrepaymentDemand
from invoicing.receivables.models.prepayments import DEMAND_SERIES


class Named(NamedTuple):
    customer_id: int
    entry_ids: tuple[int, ...] = ()
    demand_id: int | None = None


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
    return found

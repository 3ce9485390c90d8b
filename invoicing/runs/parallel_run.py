"""A month's bills against the old system's. A bill is the month's own charges with VAT, without interest or costs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from customers.models import Contract, DeliveryPoint
from heatbilling.core.bulk import select
from heatbilling.core.holding import Held
from heatbilling.core.money import ZERO, vat_on
from heatbilling.core.periods import Month
from heatbilling.tables.storing import among
from invoicing.calculation.lines import total_of
from invoicing.calculation.owed import owed_lines
from invoicing.issuing.point_blocks import blocks_of, points_in
from invoicing.models import BilledMonth, FormerBill, Run
from invoicing.runs.loading import load_context, load_sites
from invoicing.runs.network_figures import prepare_network_figures
from invoicing.runs.reasons import describe_cause
from invoicing.runs.rehearsing import rehearsal
from tariffs.models.tariff import RESERVED_CHARGES

_STANDING = """
    SELECT document.contract_id, line.vat_rate, sum(line.net)
    FROM invoicing_document AS document JOIN invoicing_line AS line ON line.document_id = document.id
    WHERE document.run_id IS NOT NULL AND document.cancels_id IS NULL AND document.month >= %s
      AND line.month = %s AND line.charge <> ALL (%s) AND line.workings -> 'takes_back' IS NULL
      AND NOT EXISTS (SELECT FROM invoicing_document AS later WHERE later.cancels_id = document.id)
    GROUP BY 1, 2
"""


@dataclass(frozen=True, kw_only=True)
class Ours:
    total: Decimal | None = None
    kwh: int | None = None
    # Why it cannot be calculated.
    held: str = ""


@dataclass(frozen=True, kw_only=True)
class Mismatch:
    contract: str
    customer_id: int
    customer: str
    former_total: Decimal | None
    former_kwh: int | None
    ours: Ours

    @property
    def difference(self) -> Decimal:
        return (self.ours.total or ZERO) - (self.former_total or ZERO)


@dataclass(frozen=True)
class Comparison:
    # The largest difference first.
    mismatches: list[Mismatch]
    equal: int
    former_total: Decimal
    total: Decimal


def compare_with_former(month: Month, *, preview: Run | None = None) -> Comparison:
    """A month that stands billed counts as billed, and any other as today's facts give it or as `preview` has it."""
    billed = _billed(month)
    ours = dict(_previewed(preview) if preview else _calculated(month, billed)) | billed
    rows = FormerBill.objects.filter(month=month.first_day).values_list("contract_id", "total", "kwh")
    former = {pk: (total, kwh) for pk, total, kwh in rows}
    both = {pk: (*former.get(pk, (None, None)), ours.get(pk, Ours())) for pk in former.keys() | ours.keys()}
    differing = [pk for pk, (total, _kwh, own) in both.items() if own.held or (total or 0) != (own.total or 0)]
    named = Contract.objects.filter(pk__in=among(differing, "bigint"))
    mismatches = [
        Mismatch(
            contract=code,
            customer_id=customer_id,
            customer=name,
            former_total=both[pk][0],
            former_kwh=both[pk][1],
            ours=both[pk][2],
        )
        for pk, code, customer_id, name in named.values_list("pk", "code", "customer_id", "customer__name")
    ]
    return Comparison(
        sorted(mismatches, key=lambda each: (-abs(each.difference), each.contract)),
        equal=len(both) - len(differing),
        former_total=sum((total or ZERO for total, _kwh in former.values()), ZERO),
        total=sum((own.total or ZERO for own in ours.values()), ZERO),
    )


def _billed(month: Month) -> dict[int, Ours]:
    totals: dict[int, Decimal] = defaultdict(Decimal)
    # A yearly bill is headed by its first month.
    for pk, rate, net in select(_STANDING, [(month - 12).first_day, month.first_day, list(RESERVED_CHARGES)]):
        totals[pk] += net + vat_on(net, rate or ZERO)
    rows = BilledMonth.objects.filter(month=month.first_day).values_list("contract_id", "kwh")
    return {pk: Ours(total=totals.get(pk), kwh=kwh) for pk, kwh in rows}


def _previewed(preview: Run) -> Iterator[tuple[int, Ours]]:
    for pk, reason, details in preview.holds.exclude(kind="notice").values_list("contract_id", "reason", "details"):
        yield pk, Ours(held=describe_cause(reason, details))
    rows = preview.previewed_bills.exclude(month_total=None).values_list("contract_id", "month_total", "kwh")
    yield from ((pk, Ours(total=total, kwh=kwh)) for pk, total, kwh in rows)


def _calculated(month: Month, billed: dict[int, Ours]) -> list[tuple[int, Ours]]:
    context = load_context()
    context = replace(
        context,
        first_month=min(context.first_month, month),
        closed_year=max(context.closed_year, month.year if month.number == 12 else month.year - 1),
        previewing=True,
    )
    found = []
    with rehearsal():
        prepare_network_figures(month=month, issue_date=month.last_day, preview=True)
        for block in blocks_of(DeliveryPoint.objects.all()):
            for site in load_sites(points_in(block), context):
                for contract in (each for each in site.point.contracts if each.id not in billed):
                    try:
                        if lines := owed_lines(site, contract, month):
                            found.append((contract.id, Ours(total=total_of(lines), kwh=sum(x.kwh for x in lines))))
                    except Held as held:
                        found.append((contract.id, Ours(held=describe_cause(held.reason, held.details))))
    return found

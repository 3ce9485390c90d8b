"""The handover reading is where the old system stopped billing and the first month here begins.

If it is lowered after that month is billed, the month grows by heat that the old system has charged already, and no run
corrects the old system's month. If it is raised, that heat is charged by nobody.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils import translation
from django.utils.translation import gettext as _

from customers.models import Contract, Customer
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.bulk import select
from heatbilling.core.errors import Refused
from heatbilling.core.holding import Held
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY, Month
from heatbilling.models import Distributor
from invoicing.calculation.lines import DraftLine
from invoicing.calculation.owed import owed_lines
from invoicing.calculation.site import Site
from invoicing.calculation.workings import MeterSpan
from invoicing.documents.one_off import language_of
from invoicing.issuing.fees import FeeItem, issue_fee
from invoicing.issuing.point_blocks import BLOCK_SIZE
from invoicing.models import Document, HandoverSettlement, Line
from invoicing.runs.loading import load_context, load_sites, months_run
from metering.curve import WINDOW
from metering.facts import MILLION, MeterFacts

# The charge of the line that credits or charges that heat.
HANDOVER = "handover"

_TOUCHED_POINTS = """
    SELECT DISTINCT meter.point_id
    FROM heatbilling_change, LATERAL (VALUES (before), (after)) AS versions (reading)
    JOIN metering_meter AS meter ON meter.id = (reading ->> 'meter_id')::bigint
    WHERE table_name = 'metering_reading' AND (before IS NOT NULL OR at >= %s) AND reading ->> 'date' BETWEEN %s AND %s
"""


@dataclass(frozen=True, kw_only=True)
class HandoverChange:
    """What is not settled yet with the contract that ran on the handover day."""

    contract_id: int
    contract: str
    payer_id: int
    day: date
    # Each changed meter, with the reading that the first bill began from and today's.
    readings: list[tuple[str, Decimal, Decimal]]
    # By VAT rate. A credit is negative.
    nets: dict[Decimal | None, Decimal]

    @property
    def net(self) -> Decimal:
        return sum(self.nets.values(), ZERO)


def open_handover_changes() -> list[HandoverChange]:
    first_run = months_run().order_by("id").first()
    if first_run is None:
        return []
    day = first_run.month - DAY
    asked = [first_run.started_at, str(day - WINDOW), str(day + WINDOW)]
    return handover_changes([pk for (pk,) in select(_TOUCHED_POINTS, asked)])


def handover_changes(point_ids: Collection[int]) -> list[HandoverChange]:
    ids, context = sorted(point_ids), load_context()
    found: list[HandoverChange] = []
    for start in range(0, len(ids) if context.first_month.year < date.max.year else 0, BLOCK_SIZE):
        sites = load_sites(ids[start : start + BLOCK_SIZE], context)
        contract_ids = [contract.id for site in sites for contract in site.point.contracts]
        spans, settled = _first_billed_spans(contract_ids, context.first_month), _settled(contract_ids)
        for site in sites:
            try:
                found += list(_changes_at(site, spans, settled))
            except Held:
                # Its bills are held with that reason, and the change shows here once they can be calculated.
                continue
    return sorted(found, key=lambda change: change.contract)


def handover_warnings(point_ids: Collection[int]) -> list[str]:
    changes = handover_changes(point_ids)
    currency = Distributor.get().currency if changes else ""
    twice = _(
        "The handover reading of contract %(contract)s has changed. If the old system billed up to the earlier value, "
        "%(amount)s without VAT is now charged twice. Credit it under “Handover readings”."
    )
    never = _(
        "The handover reading of contract %(contract)s has changed. If the old system billed up to the earlier value, "
        "%(amount)s without VAT is now charged by neither system. Charge it under “Handover readings”."
    )
    return [
        (twice if each.net < 0 else never)
        % {"contract": each.contract, "amount": formatting.amount(abs(each.net), currency)}
        for each in changes
    ]


def settle_handover(*, contract: Contract, net: Decimal, issue: bool, today: date, by: str) -> Document | None:
    """Credit or charge the `net` that staff saw. Without `issue`, note that the old system had the new reading."""
    with operation_by(by):
        lock(Lock.RECORDS)
        changes = handover_changes([contract.premises.point_id])
        change = next((each for each in changes if each.contract_id == contract.pk), None)
        if change is None or change.net != net:
            raise Refused(_("This amount is settled already, or has changed. Check it again."), code="handover_changed")
        document = _issue(change, contract, today, by) if issue else None
        HandoverSettlement.objects.bulk_create(
            HandoverSettlement(
                contract=contract, vat_rate=rate, net=part, document=document, decided_on=today, decided_by=by
            )
            for rate, part in change.nets.items()
        )
        return document


def _issue(change: HandoverChange, contract: Contract, today: date, by: str) -> Document:
    payer = Customer.objects.get(pk=change.payer_id)
    with translation.override(language_of(payer)):
        name = _("Correction of the heat billed up to %s") % formatting.day(change.day)
        note = _("Meter %(meter)s: the reading is %(new)s, and not %(old)s.")
        notes = [
            note % {"meter": meter, "old": formatting.number(old), "new": formatting.number(new)}
            for meter, old, new in change.readings
        ]
    items = [
        FeeItem(
            charge=HANDOVER,
            name=name,
            quantity=Decimal(1),
            unit="piece",
            price=net,
            vat=rate,
            notes=notes,
        )
        for rate, net in change.nets.items()
    ]
    return issue_fee(customer=payer, contract=contract, items=items, issue_date=today, by=by)


def _first_billed_spans(contract_ids: list[int], month: Month) -> dict[int, list[MeterSpan]]:
    """From each contract's first bill for the month. A cancelled one counts, unless billing began afresh after it."""
    lines = Line.objects.filter(document__contract__in=contract_ids, month=month.first_day, workings__has_key="meters")
    spans: dict[int, list[MeterSpan]] = defaultdict(list)
    first_document: dict[int, int] = {}
    lines = lines.filter(document__run__is_void=False)
    for pk, document_id, meters in lines.values_list("document__contract", "document", "workings__meters"):
        if first_document.setdefault(pk, document_id) == document_id:
            spans[pk] += meters
    return spans


def _settled(contract_ids: list[int]) -> dict[int, list[tuple[Decimal | None, Decimal]]]:
    standing = Q(document=None) | Q(document__cancellation=None)
    rows = HandoverSettlement.objects.filter(standing, contract__in=contract_ids)
    settled = defaultdict(list)
    for pk, rate, net in rows.values_list("contract", "vat_rate", "net"):
        settled[pk].append((rate, net))
    return settled


def _changes_at(
    site: Site, spans: dict[int, list[MeterSpan]], settled: dict[int, list[tuple[Decimal | None, Decimal]]]
) -> Iterator[HandoverChange]:
    """The first month is calculated with today's reading and with the earlier one. All else is as today."""
    month, contracts = site.context.first_month, site.point.contracts
    day = month.first_day - DAY
    now = {contract.id: owed_lines(site, contract, month) for contract in contracts}
    billed_from = _openings((span for contract in contracts for span in spans.get(contract.id, ())), day)
    lines = (line for own in now.values() for line in own)
    begins_at = _openings((span for line in lines for span in line.workings.get("meters", ())), day)
    moved = {code: old for code, old in billed_from.items() if code in begins_at and begins_at[code][1] != old[1]}
    meters = [
        _read_as(meter, day, *moved[meter.code]) if meter.code in moved and meter.installed <= day else meter
        for meter in site.facts.meters
    ]
    as_before = Site(replace(site.facts, meters=meters), site.context)
    as_before.related = site.related
    for holder in (each for each in contracts if each.start <= day <= (each.end or date.max)):
        nets: dict[Decimal | None, Decimal] = defaultdict(Decimal)
        # After a move, the heat is on the successor's bill, but it was the holder whom the old system charged.
        for contract in (each for each in contracts if moved and each.premises.id == holder.premises.id):
            _add(nets, owed_lines(as_before, contract, month), 1)
            _add(nets, now[contract.id], -1)
        for rate, net in settled.get(holder.id, ()):
            nets[rate] -= net
        if any(nets.values()):
            yield HandoverChange(
                contract_id=holder.id,
                contract=holder.code,
                payer_id=holder.payer_in(month - 1),
                day=day,
                readings=[(code, old[1], begins_at[code][1]) for code, old in moved.items()],
                nets={rate: net for rate, net in nets.items() if net},
            )


def _add(nets: dict[Decimal | None, Decimal], lines: list[DraftLine], sign: int) -> None:
    for line in lines:
        nets[line.vat_rate] += sign * line.net


def _openings(spans: Iterable[MeterSpan], day: date) -> dict[str, tuple[date, Decimal]]:
    """The day and value that each meter's month begins from. An estimate was nobody's handover reading."""
    openings: dict[str, tuple[date, Decimal]] = {}
    for span in sorted(spans, key=lambda span: span["from_date"]):
        read_on = date.fromisoformat(span["from_date"])
        if abs(read_on - day) <= WINDOW and not span["from_estimated"]:
            openings.setdefault(span["meter"], (read_on, Decimal(span["from_value"])))
    return openings


def _read_as(meter: MeterFacts, day: date, read_on: date, value: Decimal) -> MeterFacts:
    """The meter with this handover reading, and with none that would stand in for it or put it on hold."""
    register, readings = int(value * MILLION), list(zip(meter.days, meter.registers, strict=True))
    earlier = [(on, shown) for on, shown in readings if on < day - WINDOW and shown <= register]
    later = [(on, shown) for on, shown in readings if on > max(day, read_on)]
    days, registers = zip(*earlier, (read_on, register), *later, strict=True)
    decisions = {on: decision for on, decision in meter.decisions.items() if on in days and on != read_on}
    return replace(meter, days=days, registers=registers, decisions=decisions)

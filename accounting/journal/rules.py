"""What a ledger entry is booked as, and on which days. It reads nothing."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from accounting.models import Purpose
from heatbilling.core.money import ZERO, vat_on
from heatbilling.core.periods import Month
from tariffs.models.tariff import RESERVED_CHARGES

_KWH_IN = {"kWh": 1, "MWh": 1000}
_MONEY_ACCOUNTS = {"cash": Purpose.CASH, "card": Purpose.CARD}
_OTHER_SIDE = {
    "opening": Purpose.OPENING,
    "write_off": Purpose.WRITE_OFF,
    "passed_on": Purpose.TRANSFER,
    "taken_over": Purpose.TRANSFER,
}


class Case(NamedTuple):
    """What the account of a posting depends on."""

    purpose: str
    charge: str = ""
    group: str = ""
    vat_rate: Decimal | None = None


class Posted(NamedTuple):
    case: Case
    amount: Decimal
    kwh: int = 0


class SoldLine(NamedTuple):
    month: date
    charge: str
    quantity: Decimal
    unit: str
    net: Decimal
    vat_rate: Decimal | None
    base: str | None
    group: str | None
    # The issue date of the document that the line corrects or deducts, if any.
    concerns_date: date | None


class Sale(NamedTuple):
    purpose: str
    issue_date: date
    total: Decimal
    group: str
    # When the money for a prepayment's invoice came.
    received_on: date | None
    lines: Sequence[SoldLine]
    # Months that were billed and cancelled before, so that billing them again is a correction.
    cancelled_months: Collection[date] = ()


def money_postings(*, kind: str, method: str, amount: Decimal, further_account: str = "") -> list[Posted]:
    """Postings for a payment, refund or other entry without a document. For a reversal, pass its original's kind.

    Money on a further bank account of ours carries that account's IBAN in the place of a charge.
    """
    other = _OTHER_SIDE.get(kind) or _MONEY_ACCOUNTS.get(method, Purpose.BANK)
    return [Posted(Case(Purpose.RECEIVABLES.value), amount), Posted(Case(other.value, further_account), -amount)]


def tax_date(sale: Sale, line: SoldLine) -> date:
    """The day on which a line's revenue and VAT belong. The caller moves it if that day is in a locked period."""
    issued = sale.issue_date
    month_end = Month.of(line.month).last_day
    if sale.purpose == "prepayment":
        return sale.received_on or issued
    if line.charge in ("interest", "costs") or line.month <= issued <= month_end:
        return issued
    if line.charge == "prepayment":
        # A prepayment is deducted on the day of the supply that it paid for, but not before its own VAT was due.
        if sale.purpose == "bill" and line.month not in sale.cancelled_months:
            return max(month_end, line.concerns_date or month_end)
        return issued
    is_correction = sale.purpose != "bill" or line.concerns_date or line.month in sale.cancelled_months
    return issued if is_correction and month_end < issued else month_end


def sale_postings(sale: Sale, *, first_open_day: date) -> dict[date, list[Posted]]:
    """Balanced postings by day. The receivable arises on the issue date, as it does in the customers' ledger."""
    booked_on = max(sale.issue_date, first_open_day)
    lines_by_day = defaultdict(list)
    for line in sale.lines:
        day = tax_date(sale, line)
        lines_by_day[day if day >= first_open_day else booked_on].append(line)

    postings = {booked_on: [Posted(Case(Purpose.RECEIVABLES.value), sale.total)]}
    nets_so_far: dict[Decimal, Decimal] = defaultdict(Decimal)
    for day, lines in sorted(lines_by_day.items()):
        sold = _sales(lines, sale.group) + _vat(lines, nets_so_far)
        if day == booked_on:
            postings[day] += sold
        else:
            bridge = Case((Purpose.UNBILLED if day < booked_on else Purpose.DEFERRED).value)
            gross = -sum((posted.amount for posted in sold), ZERO)
            postings[day] = [Posted(bridge, gross), *sold]
            postings[booked_on].append(Posted(bridge, -gross))
    return {day: _merged(posted) for day, posted in sorted(postings.items())}


def _sales(lines: list[SoldLine], group: str) -> list[Posted]:
    postings = []
    for line in lines:
        purpose = Purpose.LEVY.value if line.base == "levy" else Purpose.REVENUE.value
        # A write-off is taken back outside VAT, which tells it from a tariff's own charge of that code.
        if line.charge in RESERVED_CHARGES or (line.charge == Purpose.WRITE_OFF and line.vat_rate is None):
            purpose = line.charge
        case = Case(purpose, line.charge, line.group or group, line.vat_rate)
        postings.append(Posted(case, -line.net, round(line.quantity * _KWH_IN.get(line.unit, 0))))
    return postings


def _vat(lines: list[SoldLine], nets_so_far: dict[Decimal, Decimal]) -> list[Posted]:
    """A day's VAT is the rise in the rounded running total, so the days add up exactly to the document's VAT."""
    before = dict(nets_so_far)
    for line in lines:
        if line.vat_rate is not None:
            nets_so_far[line.vat_rate] += line.net
    return [
        Posted(Case(Purpose.VAT.value, vat_rate=rate), vat_on(before.get(rate, ZERO), rate) - vat_on(net, rate))
        for rate, net in sorted(nets_so_far.items())
    ]


def _merged(postings: list[Posted]) -> list[Posted]:
    sums: dict[Case, Posted] = {}
    for posted in postings:
        old = sums.get(posted.case)
        sums[posted.case] = Posted(posted.case, old.amount + posted.amount, old.kwh + posted.kwh) if old else posted
    return [each for each in sums.values() if each.amount or each.kwh or each.case.purpose == Purpose.RECEIVABLES]

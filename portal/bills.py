"""A bill as the portal shows it: its lines under headings, and its difference from an earlier one."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from heatbilling.core import formatting
from heatbilling.core.periods import Month
from invoicing.documents.drafts import as_issued_line
from invoicing.documents.explaining import concerned_number, explain, is_supply
from invoicing.documents.sections import is_correction
from invoicing.models import Document, Line
from portal.differences import Bill, Cause, split_difference

MONTHS_BACK = {"month": 1, "year": 12}
CAUSES = {
    Cause.CONSUMPTION: (gettext_lazy("Consumption"), gettext_lazy("More or less energy, at the earlier prices.")),
    Cause.PRICE: (gettext_lazy("Prices"), gettext_lazy("A new price list, season or tariff group.")),
    Cause.DAYS: (gettext_lazy("Days"), gettext_lazy("Fixed charges for more or fewer days.")),
    Cause.BASIS: (gettext_lazy("Basis of fixed charges"), gettext_lazy("Power, area, meters or your share.")),
    Cause.REDUCTIONS: (gettext_lazy("Outages and rebates"), gettext_lazy("Amounts taken off, on either bill.")),
    Cause.CORRECTIONS: (gettext_lazy("Corrections"), gettext_lazy("Amounts for other months, on either bill.")),
    Cause.OTHER: (gettext_lazy("Other items"), gettext_lazy("Services, interest, costs and prepayments.")),
    Cause.VAT: (gettext_lazy("VAT"), ""),
}


@dataclass(frozen=True)
class LineGroup:
    heading: str
    lines: list[tuple[Line, list[str]]]


def explained_lines(document: Document) -> list[LineGroup]:
    def heading(line: Line) -> str:
        if not is_supply(line):
            return _("Other items")
        names = {"month": formatting.month(line.month), "numbers": concerned_number(line)}
        return _("Correction for %(month)s, of document %(numbers)s") % names if is_correction(line) else names["month"]

    # As on the PDF: what is newly billed, then corrections, then whatever is not supply.
    ordered = sorted(document.lines.all(), key=lambda line: (not is_supply(line), is_correction(line), line.month))
    return [LineGroup(title, [(line, explain(line)) for line in lines]) for title, lines in groupby(ordered, heading)]


def earlier_bills(document: Document) -> dict[str, Document]:
    """The same customer's uncancelled bills on this contract a month and a year before, by `MONTHS_BACK`."""
    if document.purpose != Document.Purpose.BILL:
        return {}
    names = {(Month.of(document.month) - back).first_day: name for name, back in MONTHS_BACK.items()}
    bills = Document.objects.filter(
        customer=document.customer_id,
        contract=document.contract_id,
        purpose=Document.Purpose.BILL,
        month__in=names,
        cancellation=None,
    )
    # A month's first bill carries it; any later one under that month carries other months' amounts.
    return {names[bill.month]: bill for bill in bills.order_by("-month", "-id")}


@dataclass(frozen=True, kw_only=True)
class Difference:
    earlier: Document
    change: Decimal
    # A label, a sentence and the amount.
    parts: list[tuple[str, str, Decimal]]


def difference(*, earlier: Document, later: Document) -> Difference:
    old, new = (
        Bill(Month.of(document.month), [as_issued_line(line).line for line in document.lines.all()])
        for document in (earlier, later)
    )
    parts = []
    for cause, amount in split_difference(earlier=old, later=new).items():
        label, sentence = map(str, CAUSES[cause])
        if cause == Cause.CONSUMPTION and old.kwh != new.kwh:
            figures = {"new": formatting.number(new.kwh), "old": formatting.number(old.kwh)}
            sentence = _("%(new)s kWh instead of %(old)s kWh, at the earlier prices.") % figures
        if cause == Cause.CONSUMPTION and any(line.estimated for line in old.own_lines + new.own_lines):
            sentence += " " + _("At least one of the two is an estimate.")
        if amount:
            parts.append((label, sentence, amount))
    return Difference(earlier=earlier, change=later.total.amount - earlier.total.amount, parts=parts)

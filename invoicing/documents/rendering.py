"""A document's PDF, from its own rows alone: no later change to a customer, price or tariff can alter it."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _
from stdnum import iban

from heatbilling.core import formatting
from heatbilling.core.money import CURRENCY_SIGNS, ZERO
from heatbilling.core.periods import Month
from heatbilling.printing.pdf import render_pdf
from invoicing.documents import balance_notes, consumption
from invoicing.documents.estimates import estimate_sentences
from invoicing.documents.level_notes import level_year
from invoicing.documents.particulars import Particulars, order_reference_of
from invoicing.documents.quantities import days_between
from invoicing.documents.references import spaced
from invoicing.documents.sections import is_correction, is_reclassified, sections_of
from invoicing.models import Document, Line

TEMPLATE = "invoicing/documents/document.html"


def render_document(document: Document, **paper: Any) -> bytes:
    """Only a paper copy passes more: `preprinted` for the slip, and the portal's `activation` code."""
    return render_pdf(TEMPLATE, document_context(document) | paper, language=document.language)


def document_context(document: Document) -> dict[str, Any]:
    particulars: Particulars = document.particulars
    seller, month, lines = particulars["seller"], Month.of(document.month), list(document.lines.all())
    current = [line for line in lines if not line.reverses_id and not is_reclassified(line)]
    with translation.override(document.language):
        readings = consumption.reading_rows(current)
        return {
            "document": document,
            "title": f"{balance_notes.title_of(document)} {document.number}",
            "subject": _subject(document),
            "seller": seller,
            "seller_vat_id": balance_notes.vat_id(seller, seller["country"]),
            "seller_iban": iban.format(seller["iban"]),
            "recipient": particulars["buyer"],
            "supply": particulars.get("supply"),
            "headline": balance_notes.headline_of(document),
            "facts": list(_facts(document)),
            "reason": particulars.get("reason"),
            "staff_messages": particulars.get("messages", []),
            "chart": consumption.chart_of(particulars, month),
            "comparisons": " ".join(consumption.comparisons(particulars, month)),
            "readings": readings,
            "reading_notes": " ".join(_reading_notes(current, readings)),
            "sections": sections_of(document, lines),
            "several_rates": len({line.vat_rate for line in lines}) > 1,
            "currency_sign": CURRENCY_SIGNS[document.currency],
            "totals": list(_totals(document)),
            "account": " ".join(balance_notes.account_sentences(document)),
            "notes": " ".join(_notes(particulars)),
            "small_print": " ".join(_small_print(document, lines)),
            "slip": balance_notes.issued_slip(document),
        }


def _subject(document: Document) -> str:
    particulars = document.particulars
    if document.cancels_id:
        number, issue_date = particulars["concerned"][str(document.cancels_id)]
        return _("Cancels document %(number)s of %(day)s") % {"number": number, "day": formatting.day(issue_date)}
    if document.purpose != Document.Purpose.BILL:
        return ""
    months = dict.fromkeys(formatting.month(day) for day in particulars.get("period", [document.month]))
    return _("for %s") % " – ".join(months)


def _facts(document: Document) -> Iterator[tuple[str, str]]:
    particulars: Particulars = document.particulars
    buyer, supply = particulars["buyer"], particulars.get("supply")
    yield _("Place and date of issue"), f"{particulars['seller']['city']}, {formatting.day(document.issue_date)}"
    if "period" in particulars:
        yield _("Supplied"), days_between(*particulars["period"])
    if balance_notes.to_pay(document) and not balance_notes.is_collective(document):
        yield _("Payment reference"), spaced(document.reference)
    if supply:
        yield _("Customer and contract"), f"{buyer['code']} · {supply['contract']}"
    else:
        yield _("Customer number"), buyer["code"]
    if "tax_number" in buyer and buyer["kind"] != "person":
        yield _("Buyer's tax number"), buyer["tax_number"]
    if order := order_reference_of(particulars):
        yield _("Your order"), order


def _reading_notes(lines: list[Line], readings: list[consumption.ReadingRow]) -> Iterator[str]:
    if any(row.span["from_estimated"] or row.span["to_estimated"] for row in readings):
        yield _("* Calculated for that day, not read from the meter.")
    # An estimate that is taken back needs no explaining, but documents of release 1.0.0 must print as they did.
    standing = (line for line in lines if not line.reverses_id or "estimates" not in line.workings)
    yield from dict.fromkeys(sentence for line in standing for sentence in estimate_sentences(line))
    yield from consumption.share_sentences([line for line in lines if not is_correction(line)] or lines)


def _totals(document: Document) -> Iterator[tuple[str, Decimal, bool]]:
    """Each row as its label, its amount and whether it stands out."""
    total, to_pay = document.total.amount, balance_notes.to_pay(document)
    yield _("Total without VAT"), document.net.amount, False
    for row in document.particulars["vat"]:
        names = {"rate": formatting.number(row["rate"]), "base": formatting.amount(row["net"])}
        yield _("VAT at %(rate)s %% on %(base)s") % names, Decimal(row["vat"]), False
    yield _("Total with VAT") if document.particulars["vat"] else _("Total"), total, True
    own_part, subsidies = balance_notes.own_part(document), balance_notes.subsidies(document)
    for name, amount in subsidies:
        yield _("Subsidy from %s") % name, -amount, False
    if year := level_year(document):
        yield _("Left to pay") if year["role"] == "closing" else _("To pay now"), to_pay, True
    elif (asked := min(own_part, total)) > to_pay:
        yield _("Covered by payments or credit"), to_pay - asked, False
        yield _("Left to pay"), to_pay, True
    elif subsidies:
        yield _("Your part"), own_part, True


def _notes(particulars: Particulars) -> Iterator[str]:
    if supply := particulars.get("supply"):
        yield from dict.fromkeys(filter(None, [supply.get("note"), *supply.get("purposes", {}).values()]))


def _small_print(document: Document, lines: list[Line]) -> Iterator[str]:
    seller = document.particulars["seller"]
    if balance_notes.to_pay(document):
        yield _("Statutory default interest is charged on late payment.")
    if interest := [line.workings for line in lines if line.workings.get("interest")]:
        yield from dict.fromkeys(note for workings in interest for note in workings.get("notes", []))
        yield _("Each document's sum is rounded to the cent once.")
    if untaxed := [line.net for line in lines if line.vat_rate is None]:
        yield _("Not subject to VAT: %s.") % formatting.amount(sum(untaxed, ZERO), document.currency)
    if document.purpose in (Document.Purpose.BILL, Document.Purpose.CORRECTION):
        if "fuel_mix" in seller:
            yield _("Fuel mix: %s.") % seller["fuel_mix"].rstrip(".")
        if "emissions_g_per_kwh" in seller:
            yield _("Emissions: %s g of CO₂ per kWh.") % formatting.number(seller["emissions_g_per_kwh"])
        if "advice_contact" in seller:
            yield _("Advice on saving energy: %s.") % seller["advice_contact"].rstrip(".")
    yield _("If you think this document is wrong, complain in writing to the address above.")
    if "dispute_contact" in seller:
        yield _("If we cannot agree, turn to: %s.") % seller["dispute_contact"].rstrip(".")

"""A document in the terms of EN 16931, which both UBL and e-SLOG write out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from django.utils import translation
from django.utils.translation import gettext as _
from lxml import etree

from heatbilling.core import formatting
from heatbilling.core.identifiers import compact
from heatbilling.core.money import ZERO, round_to
from heatbilling.core.periods import Month
from invoicing.documents import balance_notes
from invoicing.documents.explaining import explain, is_supply
from invoicing.documents.level_notes import level_year
from invoicing.documents.particulars import Particulars
from invoicing.models import Document, Line
from tariffs.units import PRICE_UNITS

SPECIFICATION = "urn:cen.eu:en16931:2017"
INVOICE, CREDIT_NOTE, DEBIT_NOTE, PREPAYMENT_INVOICE = "380", "381", "383", "386"
CREDIT_TRANSFER, DIRECT_DEBIT = "30", "59"
UNIT_CODES = {
    "kWh": "KWH",
    "MWh": "MWH",
    "kW": "KWT",
    "MW": "MAW",
    "kWh/day": "KWH",
    "m": "MTR",
    "m2": "MTK",
    "m3": "MTQ",
    "day": "DAY",
    "month": "MON",
    "hour": "HUR",
}
ONE_OF_ANYTHING = "C62"

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Tax:
    category: Literal["S", "Z", "E", "O"]
    percent: Decimal | None


@dataclass(frozen=True, kw_only=True)
class TaxTotal:
    tax: Tax
    net: Decimal
    vat: Decimal
    exemption: str = ""


@dataclass(frozen=True, kw_only=True)
class Item:
    code: str
    name: str
    note: str
    quantity: Decimal
    unit: str
    price: Decimal
    # How many units the price is for.
    price_quantity: int
    net: Decimal
    tax: Tax
    period: tuple[str, str] | None


@dataclass(frozen=True, kw_only=True)
class EInvoice:
    """A credit note's amounts are positive here, as the standard has them."""

    document: Document
    particulars: Particulars
    type_code: str
    notes: list[str]
    seller_vat_id: str
    buyer_vat_id: str
    preceding: list[list[str]]
    items: list[Item]
    taxes: list[TaxTotal]
    net: Decimal
    vat: Decimal
    total: Decimal
    payable: Decimal
    payment_means: str
    payment_terms: str


def einvoice_of(document: Document) -> EInvoice:
    particulars: Particulars = document.particulars
    seller, lines = particulars["seller"], list(document.lines.all())
    sign = -1 if document.kind == Document.Kind.CREDIT_NOTE else 1
    # BR-O-11 forbids "outside the scope of VAT" beside other categories, so on a bill interest counts as exempt.
    # A document that is wholly outside VAT may name no VAT numbers (BR-O-02).
    is_taxed = bool(particulars["vat"])
    untaxed = Tax("E", Decimal(0)) if is_taxed else Tax("O", None)
    buyer_number = compact(particulars["buyer"].get("tax_number", ""))
    seller_number = seller["country"] + balance_notes.vat_id(seller, seller["country"]).removeprefix(seller["country"])
    with translation.override(document.language):
        headline = balance_notes.headline_of(document)
        return EInvoice(
            document=document,
            particulars=particulars,
            type_code=_type_code(document),
            notes=list(_notes(document)),
            seller_vat_id=seller_number if is_taxed else "",
            buyer_vat_id=buyer_number if is_taxed and buyer_number[:2].isalpha() else "",
            preceding=list(particulars.get("concerned", {}).values()),
            items=[_item(line, sign, untaxed) for line in lines],
            taxes=list(_tax_totals(particulars, lines, sign, untaxed)),
            net=sign * document.net.amount,
            vat=sign * document.vat.amount,
            total=sign * document.total.amount,
            # A credit note that asks for a level amount still pays nothing but its own total.
            payable=-document.total.amount if sign < 0 and level_year(document) else headline.amount,
            payment_means=DIRECT_DEBIT if balance_notes.is_direct_debit(document) else CREDIT_TRANSFER,
            payment_terms=headline.note or _("Statutory default interest is charged on late payment."),
        )


def xml_text(value: object) -> str:
    return _NOT_IN_XML.sub(" ", value.isoformat() if isinstance(value, date) else str(value))


def xml_bytes(root: etree._Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _type_code(document: Document) -> str:
    if document.kind == Document.Kind.CREDIT_NOTE:
        return CREDIT_NOTE
    codes: dict[str, str] = {
        Document.Purpose.CORRECTION: DEBIT_NOTE,
        Document.Purpose.CANCELLATION: DEBIT_NOTE,
        Document.Purpose.PREPAYMENT: PREPAYMENT_INVOICE,
    }
    return codes.get(document.purpose, INVOICE)


def _notes(document: Document) -> Iterator[str]:
    particulars = document.particulars
    if particulars["seller"].get("is_demo"):
        yield _("Demonstration: the names, prices and amounts are made up.")
    yield f"{_('Place and date of issue')}: {particulars['seller']['city']}, {formatting.day(document.issue_date)}"
    yield from filter(None, [particulars.get("reason"), particulars.get("supply", {}).get("note")])
    yield from balance_notes.account_sentences(document)


def _taxed(percent: Decimal) -> Tax:
    return Tax("S" if percent else "Z", percent)


def _tax_totals(particulars: Particulars, lines: list[Line], sign: int, untaxed: Tax) -> Iterator[TaxTotal]:
    for row in particulars["vat"]:
        yield TaxTotal(tax=_taxed(Decimal(row["rate"])), net=sign * Decimal(row["net"]), vat=sign * Decimal(row["vat"]))
    if nets := [line.net for line in lines if line.vat_rate is None]:
        reason = _("Not subject to VAT: it is no payment for a supply.")
        yield TaxTotal(tax=untaxed, net=sign * sum(nets, ZERO), vat=ZERO, exemption=reason)


def _item(line: Line, sign: int, untaxed: Tax) -> Item:
    quantity, unit, price_quantity = line.quantity, line.unit, 1
    if "days_in_month" in line.workings and unit != "day":
        # Six decimals of a MW-year would lose cents: count kW for a month, at a price for 12,000 of them.
        unit, price_quantity = PRICE_UNITS[unit].dimension, PRICE_UNITS[unit].size
    # BR-27 forbids a negative price, so a subsidy has a negative quantity.
    direction = -sign if line.price < 0 else sign
    return Item(
        code=line.charge,
        name=line.name,
        note=" ".join(explain(line)),
        quantity=round_to(direction * quantity * price_quantity, 6),
        unit=UNIT_CODES.get(unit, ONE_OF_ANYTHING),
        price=abs(line.price),
        price_quantity=price_quantity,
        net=sign * line.net,
        tax=untaxed if line.vat_rate is None else _taxed(line.vat_rate),
        period=_period(line),
    )


def _period(line: Line) -> tuple[str, str] | None:
    if parts := line.workings.get("parts") or line.workings.get("reduces", {}).get("runs"):
        return min(part["first_day"] for part in parts), max(part["last_day"] for part in parts)
    month = Month.of(line.month)
    return (month.first_day.isoformat(), month.last_day.isoformat()) if is_supply(line) else None

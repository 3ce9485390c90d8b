"""e-SLOG 2.0, Slovenia's EDIFACT-shaped syntax of EN 16931. The codes follow its official annotated sample."""

from decimal import Decimal
from textwrap import wrap

from lxml import etree

from heatbilling.core.identifiers import compact
from heatbilling.core.money import ZERO, plain, vat_on
from invoicing.documents import balance_notes
from invoicing.documents.einvoice import SPECIFICATION, EInvoice, Item, Tax, einvoice_of, xml_bytes, xml_text
from invoicing.documents.particulars import Party, order_reference_of
from invoicing.documents.slips import PURPOSE_CODE
from invoicing.models import Document

NAMESPACE = "urn:eslog:2.00"
# The schema's limits, for the fields that can be given longer text.
LENGTHS = {"D_3036": 70, "D_3164": 35, "D_3251": 17, "D_7008": 256, "D_7140": 35, "D_1154": 70, "D_3192": 35}

Element = etree._Element


def eslog_of(document: Document) -> bytes:
    invoice = einvoice_of(document)
    root = etree.Element(f"{{{NAMESPACE}}}Invoice", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    message = _add(root, "M_INVOIC")
    message.set("Id", "data")
    _heading(message, invoice)
    _texts(message, invoice)
    _references(message, invoice)
    _parties(message, invoice)
    _add(message, "G_SG7/S_CUX/C_C504", D_6347="2", D_6345=document.currency)
    terms = _add(message, "G_SG8")
    _add(terms, "S_PAT", D_4279="1")
    _date(terms, "13", document.due_date)
    _add(terms, "S_PAI/C_C534", D_4461=invoice.payment_means)
    for position, item in enumerate(invoice.items, start=1):
        _line(_add(message, "G_SG26"), position, item)
    _add(message, "S_UNS", D_0081="D")
    _totals(message, invoice)
    return xml_bytes(root)


def _add(parent: Element, path: str, **fields: object) -> Element:
    """Add nested groups, fill the innermost with the fields that have a value, and return it."""
    for name in path.split("/"):
        parent = etree.SubElement(parent, f"{{{NAMESPACE}}}{name}")
    _fill(parent, **fields)
    return parent


def _fill(element: Element, **fields: object) -> None:
    for name, value in fields.items():
        if value not in (None, ""):
            etree.SubElement(element, f"{{{NAMESPACE}}}{name}").text = xml_text(value)[: LENGTHS.get(name)]


def _continued(field: str, text: str, *, width: int, most: int) -> dict[str, str]:
    """A long text over a field and its continuations, `D_4440`, `D_4440_2` and so on."""
    pieces = wrap(xml_text(text), width, max_lines=most, placeholder="…") or ["-"]
    return {f"{field}_{position}" if position > 1 else field: piece for position, piece in enumerate(pieces, start=1)}


def _date(parent: Element, qualifier: str, day: object) -> None:
    _add(parent, "S_DTM/C_C507", D_2005=qualifier, D_2380=day)


def _amount(parent: Element, qualifier: str, value: Decimal) -> None:
    _add(parent, "S_MOA/C_C516", D_5025=qualifier, D_5004=plain(value, 2))


def _text(parent: Element, qualifier: str, text: str, code: str = "") -> None:
    segment = _add(parent, "S_FTX", D_4451=qualifier)
    if code:
        _add(segment, "C_C107", D_4441=code)
    _add(segment, "C_C108", **_continued("D_4440", text, width=512, most=5))


def _reference(parent: Element, group: str, qualifier: str, value: str | None) -> None:
    if value:
        _add(parent, f"{group}/S_RFF/C_C506", D_1153=qualifier, D_1154=value)


def _heading(message: Element, invoice: EInvoice) -> None:
    document = invoice.document
    header = _add(message, "S_UNH", D_0062=document.number)
    _add(header, "C_S009", D_0065="INVOIC", D_0052="D", D_0054="01B", D_0051="UN")
    beginning = _add(message, "S_BGM")
    _add(beginning, "C_C002", D_1001=invoice.type_code)
    _add(beginning, "C_C106", D_1004=document.number)
    _date(message, "137", document.issue_date)
    if period := invoice.particulars.get("period"):
        _date(message, "35", period[1])
        _date(message, "167", period[0])
        _date(message, "168", period[1])


def _texts(message: Element, invoice: EInvoice) -> None:
    document = invoice.document
    names = (invoice.particulars["seller"]["name"], invoice.particulars["buyer"]["name"])
    _text(message, "AAB", invoice.payment_terms)
    for note in [*invoice.notes, *(name for name in names if len(name) > LENGTHS["D_3036"])]:
        _text(message, "GEN", note)
    _text(message, "DOC", SPECIFICATION, code="P1")
    for row in invoice.taxes:
        if row.exemption:
            _text(message, "AGM", row.exemption)
    _text(message, "PMD", document.number)
    # Whether the buyer is to pay (0), is debited directly (1) or has nothing left to pay (2).
    _text(
        message,
        "PAI",
        "1" if balance_notes.is_direct_debit(document) else "0" if balance_notes.to_pay(document) else "2",
    )
    _text(message, "ALQ", PURPOSE_CODE)


def _references(message: Element, invoice: EInvoice) -> None:
    if supply := invoice.particulars.get("supply"):
        _reference(message, "G_SG1", "CT", supply["contract"])
    _reference(message, "G_SG1", "ON", order_reference_of(invoice.particulars))
    for number, issue_date in invoice.preceding:
        group = _add(message, "G_SG1")
        _add(group, "S_RFF/C_C506", D_1153="OI", D_1154=number)
        _date(group, "384", issue_date)
    _reference(message, "G_SG1", "PQ", invoice.document.reference)


def _parties(message: Element, invoice: EInvoice) -> None:
    seller, buyer = invoice.particulars["seller"], invoice.particulars["buyer"]
    buying = _party(message, "BY", "BB", buyer, invoice.buyer_vat_id, seller["country"])
    _reference(buying, "G_SG3", "CR", buyer["code"])
    selling = _party(message, "SE", "RB", seller, invoice.seller_vat_id, seller["country"])
    if ways := {way: value for way, value in (("TE", seller.get("phone")), ("EM", seller.get("email"))) if value}:
        contact = _add(selling, "G_SG5")
        _add(contact, "S_CTA", D_3139="SU")
        for way, value in ways.items():
            _add(contact, "S_COM/C_C076", D_3148=value, D_3155=way)
    if supply := invoice.particulars.get("supply"):
        place = _add(message, "G_SG2/S_NAD", D_3035="DP")
        _add(place, "C_C082", D_3039=supply["point"])
        _add(place, "C_C059", **_continued("D_3042", supply["address"], width=35, most=4))
        _fill(place, D_3207=seller["country"])


def _party(message: Element, role: str, bank_role: str, party: Party, vat_id: str, country: str) -> Element:
    group = _add(message, "G_SG2")
    address = _add(group, "S_NAD", D_3035=role)
    _add(address, "C_C080", D_3036=party["name"])
    _add(address, "C_C059", **_continued("D_3042", party["street"], width=35, most=4))
    _fill(address, D_3164=party["city"], D_3251=party["postcode"], D_3207=country)
    if "iban" in party:
        bank = _add(group, "S_FII", D_3035=bank_role)
        _add(bank, "C_C078", D_3194=compact(party["iban"]), D_3192=party["name"])
        if "bic" in party:
            _add(bank, "C_C088", D_3433=party["bic"])
    _reference(group, "G_SG3", "0199", party.get("registration_number"))
    _reference(group, "G_SG3", "VA", vat_id)
    _reference(group, "G_SG3", "AHP", party.get("tax_number"))
    return group


def _tax(group: Element, tax: Tax, net: Decimal, vat: Decimal) -> None:
    segment = _add(group, "S_TAX", D_5283="7")
    _add(segment, "C_C241", D_5153="VAT")
    if tax.percent is not None:
        _add(segment, "C_C243", D_5278=plain(tax.percent))
    _fill(segment, D_5305=tax.category)
    _amount(group, "125", net)
    _amount(group, "124", vat)


def _line(line: Element, position: int, item: Item) -> None:
    # For information only: the document's VAT is rounded once for each rate, and not line by line.
    vat = vat_on(item.net, item.tax.percent or ZERO)
    _add(line, "S_LIN", D_1082=position)
    _add(_add(line, "S_PIA", D_4347="5"), "C_C212", D_7140=item.code, D_7143="SA")
    _add(_add(line, "S_IMD", D_7077="F"), "C_C273", D_7008=item.name)
    _add(line, "S_QTY/C_C186", D_6063="47", D_6060=plain(item.quantity), D_6411=item.unit)
    if item.period:
        _date(line, "167", item.period[0])
        _date(line, "168", item.period[1])
    if item.note:
        _text(line, "ACB", item.note)
    _amount(_add(line, "G_SG27"), "203", item.net)
    _amount(_add(line, "G_SG27"), "38", item.net + vat)
    price = {"D_5118": plain(item.price, 2), "D_5284": item.price_quantity, "D_6411": item.unit}
    _add(line, "G_SG29/S_PRI/C_C509", D_5125="AAA", **price)
    _tax(_add(line, "G_SG34"), item.tax, item.net, vat)


def _totals(message: Element, invoice: EInvoice) -> None:
    sums = {
        "79": invoice.net,
        "389": invoice.net,
        "176": invoice.vat,
        "388": invoice.total,
        "113": invoice.total - invoice.payable,
        "9": invoice.payable,
    }
    for qualifier, value in sums.items():
        _amount(_add(message, "G_SG50"), qualifier, value)
    for row in invoice.taxes:
        _tax(_add(message, "G_SG52"), row.tax, row.net, row.vat)

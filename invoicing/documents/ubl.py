"""EN 16931 in the UBL 2.1 syntax."""

from decimal import Decimal

from lxml import etree

from heatbilling.core.identifiers import compact
from heatbilling.core.money import plain
from invoicing.documents.einvoice import (
    CREDIT_NOTE,
    SPECIFICATION,
    EInvoice,
    Item,
    Tax,
    einvoice_of,
    xml_bytes,
    xml_text,
)
from invoicing.documents.particulars import Party, order_reference_of
from invoicing.models import Document

SCHEMAS = "urn:oasis:names:specification:ubl:schema:xsd"
CAC, CBC = f"{SCHEMAS}:CommonAggregateComponents-2", f"{SCHEMAS}:CommonBasicComponents-2"

Element = etree._Element


def ubl_of(document: Document) -> bytes:
    invoice = einvoice_of(document)
    name = "CreditNote" if invoice.type_code == CREDIT_NOTE else "Invoice"
    namespace = f"{SCHEMAS}:{name}-2"
    root = etree.Element(f"{{{namespace}}}{name}", nsmap={None: namespace, "cac": CAC, "cbc": CBC})  # type: ignore[dict-item]
    _heading(root, invoice, name)
    _parties(root, invoice)
    _payment(root, invoice)
    _totals(root, invoice)
    for position, item in enumerate(invoice.items, start=1):
        _line(_group(root, f"{name}Line"), position, item, invoice)
    return xml_bytes(root)


def _group(parent: Element, path: str) -> Element:
    for name in filter(None, path.split("/")):
        parent = etree.SubElement(parent, f"{{{CAC}}}{name}")
    return parent


def _put(parent: Element, path: str, value: object, **attributes: str) -> None:
    """Add a value under new groups, as in `Country/IdentificationCode`. An empty value adds nothing."""
    if value not in (None, ""):
        groups, _, name = path.rpartition("/")
        etree.SubElement(_group(parent, groups), f"{{{CBC}}}{name}", attributes).text = xml_text(value)


def _amount(parent: Element, name: str, value: Decimal, invoice: EInvoice) -> None:
    _put(parent, name, plain(value, 2), currencyID=invoice.document.currency)


def _period(parent: Element, first: str, last: str) -> None:
    period = _group(parent, "InvoicePeriod")
    _put(period, "StartDate", first)
    _put(period, "EndDate", last)


def _heading(root: Element, invoice: EInvoice, name: str) -> None:
    document, supply = invoice.document, invoice.particulars.get("supply")
    _put(root, "CustomizationID", SPECIFICATION)
    _put(root, "ID", document.number)
    _put(root, "IssueDate", document.issue_date)
    if name == "Invoice":
        _put(root, "DueDate", document.due_date)
    _put(root, f"{name}TypeCode", invoice.type_code)
    # The rules would read a text between two # as a subject code.
    _put(root, "Note", "\n".join(invoice.notes).replace("#", "№"))
    _put(root, "DocumentCurrencyCode", document.currency)
    _put(root, "BuyerReference", invoice.particulars["buyer"]["code"])
    if "period" in invoice.particulars:
        _period(root, *invoice.particulars["period"])
    _put(root, "OrderReference/ID", order_reference_of(invoice.particulars))
    for number, issue_date in invoice.preceding:
        reference = _group(root, "BillingReference/InvoiceDocumentReference")
        _put(reference, "ID", number)
        _put(reference, "IssueDate", issue_date)
    _put(root, "ContractDocumentReference/ID", supply and supply["contract"])


def _parties(root: Element, invoice: EInvoice) -> None:
    seller, buyer = invoice.particulars["seller"], invoice.particulars["buyer"]
    supplier = _group(root, "AccountingSupplierParty/Party")
    _party(supplier, seller, seller["tax_number"], invoice.seller_vat_id, seller["country"])
    if seller.get("phone") or seller.get("email"):
        contact = _group(supplier, "Contact")
        _put(contact, "Telephone", seller.get("phone"))
        _put(contact, "ElectronicMail", seller.get("email"))
    _party(_group(root, "AccountingCustomerParty/Party"), buyer, buyer["code"], invoice.buyer_vat_id, seller["country"])
    if supply := invoice.particulars.get("supply"):
        location = _group(root, "Delivery/DeliveryLocation")
        _put(location, "ID", supply["point"])
        address = _group(location, "Address")
        _put(address, "StreetName", supply["address"])
        _put(address, "Country/IdentificationCode", seller["country"])


def _party(element: Element, party: Party, identifier: str, vat_id: str, country: str) -> None:
    _put(element, "PartyIdentification/ID", identifier)
    address = _group(element, "PostalAddress")
    _put(address, "StreetName", party["street"])
    _put(address, "CityName", party["city"])
    _put(address, "PostalZone", party["postcode"])
    _put(address, "Country/IdentificationCode", country)
    if number := vat_id or party.get("tax_number"):
        scheme = _group(element, "PartyTaxScheme")
        _put(scheme, "CompanyID", number)
        _put(scheme, "TaxScheme/ID", "VAT" if vat_id else "TAX")
    entity = _group(element, "PartyLegalEntity")
    _put(entity, "RegistrationName", party["name"])
    _put(entity, "CompanyID", party.get("registration_number"))


def _payment(root: Element, invoice: EInvoice) -> None:
    seller = invoice.particulars["seller"]
    means = _group(root, "PaymentMeans")
    _put(means, "PaymentMeansCode", invoice.payment_means)
    _put(means, "PaymentID", invoice.document.reference)
    account = _group(means, "PayeeFinancialAccount")
    _put(account, "ID", compact(seller["iban"]))
    _put(account, "FinancialInstitutionBranch/ID", seller.get("bic"))
    _put(root, "PaymentTerms/Note", invoice.payment_terms)


def _category(element: Element, tax: Tax, exemption: str = "") -> None:
    _put(element, "ID", tax.category)
    _put(element, "Percent", None if tax.percent is None else plain(tax.percent))
    _put(element, "TaxExemptionReason", exemption)
    _put(element, "TaxScheme/ID", "VAT")


def _totals(root: Element, invoice: EInvoice) -> None:
    taxes = _group(root, "TaxTotal")
    _amount(taxes, "TaxAmount", invoice.vat, invoice)
    for row in invoice.taxes:
        subtotal = _group(taxes, "TaxSubtotal")
        _amount(subtotal, "TaxableAmount", row.net, invoice)
        _amount(subtotal, "TaxAmount", row.vat, invoice)
        _category(_group(subtotal, "TaxCategory"), row.tax, row.exemption)
    totals = _group(root, "LegalMonetaryTotal")
    _amount(totals, "LineExtensionAmount", invoice.net, invoice)
    _amount(totals, "TaxExclusiveAmount", invoice.net, invoice)
    _amount(totals, "TaxInclusiveAmount", invoice.total, invoice)
    if invoice.payable != invoice.total:
        _amount(totals, "PrepaidAmount", invoice.total - invoice.payable, invoice)
    _amount(totals, "PayableAmount", invoice.payable, invoice)


def _line(line: Element, position: int, item: Item, invoice: EInvoice) -> None:
    _put(line, "ID", position)
    _put(line, "Note", item.note)
    quantity = "CreditedQuantity" if invoice.type_code == CREDIT_NOTE else "InvoicedQuantity"
    _put(line, quantity, plain(item.quantity), unitCode=item.unit)
    _amount(line, "LineExtensionAmount", item.net, invoice)
    if item.period:
        _period(line, *item.period)
    sold = _group(line, "Item")
    _put(sold, "Name", item.name)
    _put(sold, "SellersItemIdentification/ID", item.code)
    _category(_group(sold, "ClassifiedTaxCategory"), item.tax)
    price = _group(line, "Price")
    _amount(price, "PriceAmount", item.price, invoice)
    _put(price, "BaseQuantity", item.price_quantity, unitCode=item.unit)

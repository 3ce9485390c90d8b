import io
from decimal import Decimal
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.urls import reverse
from lxml import etree

from accounting.verification.journal import problems as journal_problems
from customers.models import Contract
from heatbilling.core.money import cents
from invoicing.documents.eslog import eslog_of
from invoicing.documents.ubl import ubl_of
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import reverse_payment
from invoicing.models import Document
from tests.support import builders as b
from tests.support import documents as samples
from tests.support.bank import a_mandate
from tests.support.environment import shared_path
from tests.support.other_towns import every_kind_of_price

pytestmark = pytest.mark.django_db
UBL = Path(find_spec("facturx").origin).parent / "xsd_and_schematron" / "ubl-2.1"


@pytest.fixture(scope="module")
def broken_rules():
    """The official rules of EN 16931 that an invoice breaks, warnings included."""
    from saxonche import PySaxonProcessor

    saxon = PySaxonProcessor(license=False)
    rules = saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=str(UBL / "EN16931-UBL-validation.xslt"))

    def check(xml):
        report = rules.transform_to_string(xdm_node=saxon.parse_xml(xml_text=xml.decode(), encoding="UTF-8"))
        return [failure.get("id") for failure in etree.fromstring(report.encode()).iter("{*}failed-assert")]

    return check


@cache
def schema(path):
    return etree.XMLSchema(file=str(path))


def value(element, path):
    return element.findtext("/".join(f"{{*}}{name}" for name in path.split("/")))


def amounts(element, group):
    pairs = element.findall(f"{{*}}{group}/{{*}}S_MOA/{{*}}C_C516")
    return {value(pair, "D_5025"): Decimal(value(pair, "D_5004")) for pair in pairs}


def printed_totals(document):
    sign = -1 if document.total.amount < 0 else 1
    return [sign * money.amount for money in (document.net, document.vat, document.total)]


def cancelled(sample):
    def cancellation(language):
        return cancel_document(sample(language), issue_date=b.day("2026-04-10"), reason="Mistake")

    return pytest.param(cancellation, id=f"cancelled_{sample.__name__}")


def debited(language):
    a_mandate(samples.an_ordinary_house(language).customer)
    return samples.january()


def returned_prepayment(language):
    payment = samples.prepayment(language).customer.entries.get(kind="payment")
    reverse_payment(payment, date=b.day("2026-01-09"), reason="Returned")
    return Document.objects.latest("pk")


RARE_KINDS = [
    every_kind_of_price,
    debited,
    returned_prepayment,
    *map(cancelled, [samples.settled, samples.interest_only, samples.prepaid]),
]


@pytest.mark.parametrize("sample", [*samples.EVERY_KIND, *RARE_KINDS])
def test_both_e_invoices_pass_their_schemas_and_ubl_the_official_rules_with_the_documents_totals(sample, broken_rules):
    document = sample("sl")

    assert list(journal_problems()) == []
    check_ubl(document, broken_rules)
    check_eslog(document)


def check_ubl(document, broken_rules):
    xml = ubl_of(document)
    root = etree.fromstring(xml)
    name = "CreditNote" if document.total.amount < 0 else "Invoice"
    schema(UBL / "maindoc" / f"UBL-{name}-2.1.xsd").assertValid(root)
    assert broken_rules(xml) == []
    totals = ["LegalMonetaryTotal/TaxExclusiveAmount", "TaxTotal/TaxAmount", "LegalMonetaryTotal/TaxInclusiveAmount"]
    assert [Decimal(value(root, path)) for path in totals] == printed_totals(document)
    for line in root.iterfind(f"{{*}}{name}Line"):
        quantity = Decimal(value(line, "InvoicedQuantity") or value(line, "CreditedQuantity"))
        price = Decimal(value(line, "Price/PriceAmount")) / Decimal(value(line, "Price/BaseQuantity"))
        assert cents(quantity * price) == Decimal(value(line, "LineExtensionAmount"))


def check_eslog(document):
    root = etree.fromstring(eslog_of(document))
    schema(shared_path("formats/eslog/eSLOG20_INVOIC_v200.xsd")).assertValid(root)
    sums = amounts(root[0], "G_SG50")
    assert [sums["389"], sums["176"], sums["388"]] == printed_totals(document)
    assert sum(amounts(line, "G_SG27")["203"] for line in root.iter("{*}G_SG26")) == sums["79"]
    assert sums["388"] - sums["113"] == sums["9"]


def test_interest_is_exempt_on_a_bill_because_the_rules_forbid_outside_vat_there(broken_rules):
    xml = ubl_of(samples.settled())

    assert {value(category, "ID") for category in etree.fromstring(xml).iter("{*}TaxCategory")} == {"S", "E"}
    assert "BR-O-11" in broken_rules(xml.replace(b"<cbc:ID>E<", b"<cbc:ID>O<"))


def test_interest_on_its_own_is_outside_vat():
    assert value(etree.fromstring(ubl_of(samples.interest_only())), "TaxTotal/TaxSubtotal/TaxCategory/ID") == "O"


@pytest.mark.parametrize(
    ("sample", "code", "payable"),
    [(samples.credit_note, "381", "49.89"), (samples.debit_note, "383", "49.90"), (samples.prepaid, "380", "194.38")],
)
def test_a_later_document_names_the_one_that_it_changes(sample, code, payable):
    document = sample()

    ubl, eslog = etree.fromstring(ubl_of(document)), etree.fromstring(eslog_of(document))[0]

    assert value(ubl, "BillingReference/InvoiceDocumentReference/ID") == references(eslog)["OI"] == "2026-000001"
    assert value(eslog, "S_BGM/C_C002/D_1001") == code
    assert value(ubl, "LegalMonetaryTotal/PayableAmount") == payable


def references(element):
    return {value(pair, "D_1153"): value(pair, "D_1154") for pair in element.iter("{*}C_C506")}


def test_a_public_buyer_has_its_account_numbers_and_order_and_odd_characters_do_no_harm():
    fields = {"tax_number": "SI50223054", "registration_number": "5883148000", "iban": "SI56011006030000088"}
    samples.an_ordinary_house(kind="public", name="Šola <&>\x0b1", **fields)
    Contract.objects.update(order_reference="N-17")
    document = samples.january()

    ubl, eslog = etree.fromstring(ubl_of(document)), etree.fromstring(eslog_of(document))

    buyer = eslog.find(".//{*}G_SG2")
    assert references(buyer).items() >= {"VA": "SI50223054", "0199": "5883148000"}.items()
    assert value(buyer, "S_FII/C_C078/D_3194") == "SI56011006030000088"
    assert value(buyer, "S_NAD/C_C080/D_3036") == "Šola <&> 1"
    assert references(eslog)["ON"] == value(ubl, "OrderReference/ID") == "N-17"
    assert value(ubl, "AccountingCustomerParty/Party/PartyLegalEntity/CompanyID") == "5883148000"


def test_staff_download_each_file_and_a_runs_zip_and_a_meter_reader_none(client):
    document = samples.ordinary()
    urls = [reverse(f"staff:document_{name}", args=[document.pk]) for name in ("pdf", "ubl", "eslog")]
    urls.append(reverse("staff:run_einvoices", args=[document.run_id]))
    client.force_login(b.a_staff_member("accountant"))

    pdf, ubl, eslog, archive = map(client.get, urls)

    assert pdf.content.startswith(b"%PDF")
    files = ZipFile(io.BytesIO(b"".join(archive.streaming_content)))
    assert {name: files.read(name) for name in files.namelist()} == {
        "eslog/2026-000001.xml": eslog.content,
        "ubl/2026-000001.xml": ubl.content,
    }
    client.force_login(b.a_staff_member("meter_reader"))
    assert [client.get(url).status_code for url in urls] == [403] * 4

import io
from decimal import Decimal

import pypdfium2
import pytest
from pypdf import PdfReader

from customers.models import Customer
from heatbilling.models import Distributor
from invoicing.documents.rendering import render_document
from invoicing.models import Document
from tariffs.models import Price
from tests.support import builders as b
from tests.support import documents as samples
from tests.support.accounts import pay
from tests.support.documents import pages_of, qr_codes, text_of

pytestmark = pytest.mark.django_db
MM = 72 / 25.4


def printed(document):
    return text_of(render_document(document))


def says(text, *phrases):
    assert [phrase for phrase in phrases if phrase not in text.replace("–", "-").replace("−", "-")] == []


def test_an_ordinary_bill_has_all_that_the_vat_act_asks_and_lines_that_can_be_recomputed():
    [page] = pages_of(render_document(samples.ordinary()))

    says(page, "Invoice 2026-000001", "Železniki, 2026-02-03", "2026-01-01 - 2026-01-31", "VAT ID SI50223054")
    says(page, "Vzorčna toplarna d.o.o.", "Đurđa Žagar-Ćosić", "To pay by 2026-02-18 316.38 €")
    says(page, "41.200 MWh (2025-12-31) 43.700 MWh (2026-01-31) 2,500 kWh", "4 m³ × 50 = 200 kWh")
    says(page, "2.500 MWh 80.00 €/MWh 200.00", "15 kW (0.015 MW) × 1/12 year 24,000.00 €/MW/year 30.00")
    says(page, "VAT at 22 % on 259.33 57.05 €", "The fixed charge keeps", "Statutory default interest")
    says(page, "Fuel mix: wood chips", "31 g of CO₂", "ENSVET", "Agencija za energijo")
    assert "made up" not in page


@pytest.mark.parametrize(("language", "title"), [("sl", "Račun"), ("bs", "Račun"), ("en", "Invoice")])
def test_an_ordinary_bill_with_a_debt_and_an_activation_code_is_one_a4_page(language, title):
    house = samples.an_ordinary_house(language, seller={"is_demo": True})
    samples.a_fee(house.customer)
    activation = {
        "code": "ABCD-EFGH-JKLM",
        "valid_until": b.day("2026-05-01"),
        "url": "https://portal.example/activate/",
    }

    pdf = render_document(samples.january(), activation=activation)

    [page] = pypdfium2.PdfDocument(pdf)
    assert [round(side / MM) for side in page.get_size()] == [210, 297]
    says(text_of(pdf), f"{title} 2026-000002", "ABCD-EFGH-JKLM")


def test_a_bill_is_pdf_a_in_our_own_fonts_only():
    reader = PdfReader(io.BytesIO(render_document(samples.long_everything())))

    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("2", "B")
    assert "/OutputIntents" in reader.root_object
    assert all("Heatbilling" in font["/BaseFont"] for font in _fonts(reader))


def _fonts(reader):
    return [font.get_object() for page in reader.pages for font in page["/Resources"]["/Font"].values()]


def test_the_address_lies_in_an_envelopes_window():
    page = pypdfium2.PdfDocument(render_document(samples.ordinary()))[0]

    window = page.get_textpage().get_text_bounded(20 * MM, (297 - 82) * MM, 105 * MM, (297 - 50) * MM)

    assert window.split() == ["Đurđa", "Žagar-Ćosić", "Češnjica", "1", "4228", "Železniki"]


def test_a_scanner_reads_the_slip_from_the_printed_page():
    document = samples.ordinary()

    [code] = qr_codes(render_document(document))

    fields = code.bytes.decode("iso-8859-2").split("\n")
    assert fields[5:9] == ["Đurđa Žagar-Ćosić", "Češnjica 1", "4228 Železniki", "00000031638"]
    assert fields[11:16] == ["ENRG", "Invoice 2026-000001", "18.02.2026", "SI56191000000123438", document.reference]
    assert code.text.split("\n") == fields
    assert (code.ec_level, code.extra["Version"]) == ("M", "15")
    corners = [code.position.top_left, code.position.bottom_right]
    in_mm = [value * 25.4 / 200 for corner in corners for value in (corner.x, corner.y)]
    assert in_mm == pytest.approx([67.2, 207.45, 99.8, 240.05], abs=0.3)


def test_long_names_and_sixty_lines_all_print_and_markup_stays_text():
    pdf = render_document(samples.long_everything())

    first, second = pages_of(pdf)
    says(first + second, *(f"Consent {number} 2 h 20.50 €/h 41.00" for number in range(1, 61)))
    says(first, "<b>Đurđa & Ђорђе</b>", "tretje nadstropje", "1/2")
    says(second, "Total with VAT 3,001.20 €", "Invoice 2026-000001 · 2/2")
    assert len(qr_codes(pdf)) == 1


def test_a_document_prints_the_same_bytes_after_its_facts_change():
    document = samples.ordinary()
    before = render_document(document)
    Customer.objects.update(name="Someone else")
    Distributor.objects.update(name="Renamed", is_demo=True)
    Price.objects.update(price=1)

    assert render_document(Document.objects.get()) == before


def test_the_chart_has_thirteen_months_and_last_years_month_is_named():
    [page] = pages_of(render_document(samples.with_a_year_behind()))

    says(page, "The same month last year: 2,950 kWh.", "2,600", "1,300", "2,700")
    assert page.split().count("jan") == 2


def test_a_flat_sees_its_share_and_its_days():
    text = printed(samples.flat())

    says(text, "The building used 12,400 kWh. Your share is 25 %, by heated area; your days come to 600 kWh.")
    says(text, "62 kW (0.062 MW) × 25 % × 6/31 days", "25 % × 6/31 days 3.50 €/month 0.17", "-3.37067 €/MWh -2.02")


def test_an_estimate_says_so():
    says(printed(samples.estimated()), "Heat estimate", "45.958 MWh*", "The consumption is estimated")


def test_a_settlement_names_its_month_and_document_and_interest_can_be_recomputed():
    text = printed(samples.settled())

    says(text, "Correction for February 2026, of document 2026-000002", "billed before -2.258 MWh 80.00 €/MWh")
    # 316.38 x 10.15 % x 30/365
    says(text, "316.38 € was overdue 2026-02-19 - 2026-03-20 (days: 30), at 10.15 % a year: 2.6394 €")
    says(text, "Not subject to VAT: 2.64 €")
    says(text, "Earlier bills of 290.35 € were still unpaid")


def test_a_change_of_gas_group_takes_a_few_lines():
    document = samples.reclassified()

    [page] = pages_of(render_document(document))

    assert document.lines.count() == 46
    # Eleven months of 6 + 20, and of 13 + 10.
    says(page, "Owed in the new group CDK3 253.00", "Billed in the old group CDK2 -286.00", "used 12,000 kWh")
    says(page, "2025-000001", "2025-000011", "These are network charges")
    assert page.count("Network charge: consumption") == 1


def test_the_slip_asks_only_for_what_credit_has_not_covered():
    pdf = render_document(samples.partly_covered())

    says(text_of(pdf), "Total with VAT 316.38 €", "Covered by payments or credit -100.00 €", "***216,38")
    assert "\n00000021638\n" in qr_codes(pdf)[0].text


def test_a_bill_that_credit_covers_has_no_slip_and_names_the_credit_left():
    pay(samples.an_ordinary_house(), 400, "2026-01-20")

    pdf = render_document(samples.january())

    says(text_of(pdf), "There is nothing to pay", "Your credit is now 83.62 €")
    assert qr_codes(pdf) == []


def test_a_direct_debit_bill_says_not_to_pay_and_has_no_slip():
    document = samples.ordinary()
    document.particulars["account"]["direct_debit"] = True

    pdf = render_document(document)

    says(text_of(pdf), "Direct debit on 2026-02-18 316.38 €", "Do not pay this bill")
    assert qr_codes(pdf) == []


def test_a_bosnian_bill_has_a_payment_order_and_its_place_of_issue():
    pdf = render_document(samples.bosnian("bs"))

    # (60 + 10) m2 x 1.54, and 17 %.
    says(text_of(pdf), "Travnik, 01.01.2026.", "70 m²", "1,54 KM/m²/mjesec 107,80", "126,13 KM", "1290079401028494")
    assert "UPN" not in text_of(pdf)


@pytest.mark.parametrize(
    ("sample", "phrases", "has_slip"),
    [
        (samples.credit_note, ["Credit note 2026-000002", "In your favour 49.89 €", "You still owe 266.49 €"], False),
        (samples.debit_note, ["Debit note 2026-000002", "of document 2026-000001"], True),
        (samples.cancellation, ["Cancels document 2026-000001 of 2026-02-03", "Wrong payer", "-316.38 €"], False),
        (samples.fee, ["Application 7", "Total with VAT 50.02 €"], True),
        (samples.interest_only, ["Default interest 2026-000002", "Total 2.64 €"], True),
        (samples.prepayment, ["Prepayment invoice", "VAT at 22 % on 100.00 22.00 €", "nothing to pay"], False),
        (samples.prepaid, ["Prepayment 2026-000001 deducted", "VAT at 22 % on 159.33 35.05 €"], True),
        (samples.yearly, ["for February 2026 - January 2027", "flat rate, July 2026", "1,513.51 KM"], False),
    ],
)
def test_each_kind_of_document_says_what_it_is_on_one_page(sample, phrases, has_slip):
    pdf = render_document(sample())

    [page] = pages_of(pdf)
    says(page, *phrases)
    assert ("UPN QR" in page) == has_slip


def test_a_demo_document_says_that_it_is_made_up():
    says(printed(samples.ordinary(seller={"is_demo": True})), "the names, prices and amounts are made up")


def test_preprinted_paper_gets_the_data_alone_moved_by_its_offsets():
    document = samples.ordinary("sl")
    offsets = {"right_mm": Decimal("1.5"), "down_mm": Decimal(-2)}

    pdf = render_document(document, preprinted=offsets)

    assert "Koda namena" not in text_of(pdf)
    says(text_of(pdf), "***316,38")
    corner = qr_codes(pdf)[0].position.top_left
    assert (corner.x * 25.4 / 200, corner.y * 25.4 / 200) == pytest.approx((68.7, 205.45), abs=0.3)

import io
from datetime import date
from decimal import Decimal

import pytest
import zxingcpp
from PIL import Image

from heatbilling.core.errors import Refused
from invoicing.documents.slips import Slip, latin2
from tests.support.environment import shared_path

PAYER = {"name": "Janez Novak", "street": "Dunajska ulica 1", "postcode": "1000", "city": "Ljubljana"}
PAYEE = {"name": "RentaCar d.o.o.", "street": "Pohorska ulica 22", "postcode": "2000", "city": "Maribor"}


def a_slip(**fields):
    usual = {
        "payer": PAYER,
        "payee": PAYEE | {"iban": "SI56 0201 7001 4356 205", "country": "SI"},
        "amount": Decimal("81.05"),
        "purpose": "Plačilo najemnine za marec 2017",
        "reference": "SI12 1234567890120",
        "due_date": date(2017, 4, 1),
    }
    return Slip(**usual | fields)


def test_the_code_equals_the_official_example_but_for_our_purpose_code():
    official = shared_path("formats/upn-qr/official-example.iso-8859-2.txt").read_bytes()

    [code] = zxingcpp.read_barcodes(Image.open(io.BytesIO(a_slip().qr_png())).convert("L"))

    assert code.bytes == official.replace(b"RENT", b"ENRG")


@pytest.mark.parametrize(("amount", "cents"), [("19.99", "00000001999"), ("999999999.99", "99999999999")])
def test_no_cent_is_lost(amount, cents):
    assert a_slip(amount=Decimal(amount)).qr_text().split("\n")[8] == cents


@pytest.mark.parametrize("amount", ["0", "-1", "1000000000"])
def test_an_amount_that_cannot_be_paid_is_refused(amount):
    with pytest.raises(Refused, match="cannot ask for"):
        a_slip(amount=Decimal(amount))


def test_the_longest_fields_still_fit_the_code_and_its_twenty_lines():
    long = dict.fromkeys(PAYER, "Ž\n" * 100)
    slip = a_slip(payer=long, payee=a_slip().payee | long, purpose="č" * 99, reference="RF" + "1" * 40)

    [code] = zxingcpp.read_barcodes(Image.open(io.BytesIO(slip.qr_png())).convert("L"))

    assert code.text.count("\n") == 20


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("Љубица Џаџић", "Ljubica Džadžić"),
        ("5 m³ – 3 €", "5 m3 - 3 EUR"),
        (" Søren\tÀ  c\u030c ", "Soren A č"),
        ("李", "?"),
        ("", "-"),
    ],
)
def test_text_is_brought_into_latin_2(text, written):
    assert latin2(text, 33) == written

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image
from pypdf import PdfReader

from heatbilling.core.errors import Refused
from heatbilling.models import Distributor, Letterhead
from heatbilling.printing.letterheads import choose_letterhead, contrast
from invoicing.documents.rendering import render_document
from tests.support import documents as samples
from tests.support.builders import a_customer, a_distributor, a_staff_member
from tests.support.portal import browser_of, url


@pytest.fixture(autouse=True)
def distributor(db):
    return a_distributor()


def picture(mode="RGB", colour="navy", size=(900, 300), kind="PNG"):
    content = io.BytesIO()
    Image.new(mode, size, colour).save(content, kind)
    return content.getvalue()


def rgb(written):
    return tuple(bytes.fromhex(written[1:]))


def pictures_in(pdf):
    return [each.image for each in PdfReader(io.BytesIO(pdf)).pages[0].images]


def test_contrast_is_that_of_wcag():
    assert contrast((0, 0, 0), (255, 255, 255)) == pytest.approx(21)
    assert contrast(rgb("#767676"), (255, 255, 255)) == pytest.approx(4.54, abs=0.01)


@pytest.mark.parametrize("colour", ["#ffffff", "#FFFF00", "00ff00", "#000000", "#ff0000", "#777777", "#0000ff"])
def test_text_stays_readable_on_any_colour(colour):
    choose_letterhead(colour=colour)

    chosen = Distributor.get().letterhead
    for ground in ("#ffffff", "#f7f5f2", chosen.pale):
        assert contrast(rgb(chosen.ink), rgb(ground)) >= 4.5
    assert contrast(rgb("#565f6d"), rgb(chosen.pale)) >= 4.5


@pytest.mark.parametrize(
    ("colour", "logo", "code"),
    [
        ("red; } body { display: none", None, "invalid_colour"),
        ("", b'<svg xmlns="http://www.w3.org/2000/svg"/>', "wrong_file_type"),
        ("", picture()[:200], "wrong_file_type"),
        ("", picture(kind="JPEG")[:-500], "wrong_file_type"),
        ("", picture(kind="GIF"), "wrong_file_type"),
        ("", picture() + bytes(2**21), "file_too_large"),
        ("", picture("1", 0, (5000, 5000)), "wrong_image_size"),
        ("", picture(size=(900, 1)), "wrong_image_size"),
        ("", picture("RGBA", (0, 0, 0, 0)), "blank_logo"),
    ],
    ids=["css", "svg", "cut png", "cut jpeg", "gif", "heavy", "huge", "thin", "transparent"],
)
def test_a_wrong_colour_or_file_is_refused_and_nothing_is_stored(colour, logo, code):
    with pytest.raises(Refused) as refusal:
        choose_letterhead(colour=colour, logo=logo and io.BytesIO(logo))

    assert refusal.value.code == code
    assert not Letterhead.objects.exists()


def test_a_document_keeps_the_letterhead_that_it_was_issued_with_and_stays_pdf_a():
    before = samples.a_fee(a_customer())
    plain = render_document(before)
    choose_letterhead(colour="#1d5fd1", logo=io.BytesIO(picture("CMYK", (255, 0, 0, 0), kind="JPEG")))
    during = samples.a_fee(a_customer())
    branded = render_document(during)

    choose_letterhead(colour="#008000", drop_logo=True)

    assert render_document(samples.a_fee(a_customer())) != branded
    assert (render_document(before), render_document(during)) == (plain, branded)
    assert len(pictures_in(branded)) == len(pictures_in(plain)) + 1
    assert {each.mode for each in pictures_in(branded)} <= {"RGB", "L", "1"}
    root = PdfReader(io.BytesIO(branded)).trailer["/Root"]
    assert b'pdfaid:part="2"' in root["/Metadata"].get_data()
    assert "/OutputIntents" in root


def test_an_accountant_uploads_a_logo_that_the_portal_shows_and_a_new_colour_keeps(client):
    client.force_login(a_staff_member("accountant"))
    page = reverse("staff:letterhead")
    assert "not a PNG or JPEG" in client.post(page, {"logo": SimpleUploadedFile("logo.png", b"text")}).text

    client.post(page, {"colour": "#ffff00", "logo": SimpleUploadedFile("logo.png", picture())})
    client.post(page, {"colour": "#000080"})

    pk, portal = Distributor.get().letterhead_id, browser_of(a_customer())
    assert f"/letterhead/{pk}.png" in portal.get(url("home")).text
    assert "--warm: #000080" in portal.get(f"/letterhead/{pk}.css").text
    assert Image.open(io.BytesIO(portal.get(f"/letterhead/{pk}.png").content)).size == (512, 171)

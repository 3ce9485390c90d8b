import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from PIL import Image
from pypdf import PdfReader
from weasyprint import CSS, HTML
from weasyprint.text.fonts import FontConfiguration

from heatbilling.printing import typesetting
from heatbilling.printing.pdf import ASSETS, BASE_URL, STYLESHEETS, VARIANT, may_fetch, render_html, render_pdf
from invoicing.documents.rendering import TEMPLATE, document_context
from tests.support import documents as samples
from tests.support.builders import a_distributor


@pytest.mark.django_db
def test_rendering_fetches_nothing_that_a_page_names(settings, tmp_path):
    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    a_distributor()
    Image.new("RGB", (4, 4)).save(tmp_path / "private.png")
    (tmp_path / "page.html").write_text(
        '<img src="{{ url }}"><link rel="stylesheet" href="{{ url }}"><img src="{{ file }}">'
    )
    settings.TEMPLATES = [settings.TEMPLATES[0] | {"DIRS": [tmp_path]}]
    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        context = {"url": f"http://127.0.0.1:{server.server_port}/", "file": (tmp_path / "private.png").as_uri()}
        try:
            pdf = render_pdf("page.html", context, language="en")
        finally:
            server.shutdown()

    assert asked == []
    assert len(PdfReader(io.BytesIO(pdf)).pages[0].images) == 0


@pytest.mark.django_db
@pytest.mark.parametrize(("sample", "most_remembered"), [(samples.settled, 3000), (samples.yearly, 100)])
def test_what_is_kept_from_earlier_pdfs_changes_no_byte_of_a_later_one(sample, most_remembered, monkeypatch):
    monkeypatch.setattr(typesetting, "MOST_REMEMBERED", most_remembered)

    for document in sample("sl").contract.documents.all():
        context, fonts = document_context(document), FontConfiguration()
        plain = HTML(string=render_html(TEMPLATE, context, language="sl"), base_url=BASE_URL).write_pdf(
            stylesheets=[CSS(filename=path, font_config=fonts) for path in STYLESHEETS],
            font_config=fonts,
            pdf_variant=VARIANT,
        )

        assert render_pdf(TEMPLATE, context, language="sl") == plain


def test_only_our_own_assets_and_data_may_be_fetched():
    assert may_fetch((ASSETS / "upn.svg").as_uri())
    assert may_fetch("data:image/png;base64,AAAA")
    assert not may_fetch(f"{ASSETS.as_uri()}/%2e%2e/heatbilling/staff.css")

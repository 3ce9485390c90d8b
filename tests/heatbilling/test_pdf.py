import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from PIL import Image
from pypdf import PdfReader

from heatbilling.pdf import ASSETS, may_fetch, render_pdf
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


def test_only_our_own_assets_and_data_may_be_fetched():
    assert may_fetch((ASSETS / "upn.svg").as_uri())
    assert may_fetch("data:image/png;base64,AAAA")
    assert not may_fetch(f"{ASSETS.as_uri()}/%2e%2e/heatbilling/staff.css")

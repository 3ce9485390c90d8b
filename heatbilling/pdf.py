"""PDF/A from templates. WeasyPrint is imported on first use: it is slow to load and needs system libraries."""

import atexit
import os
import threading
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import translation

from heatbilling.models import Distributor

ASSETS: Path = (settings.RESOURCE_DIR / "static" / "pdf").resolve()
STYLESHEETS = [ASSETS / name for name in ("letter.css", "slip.css", "bill.css")]
VARIANT = "pdf/a-2b"

# Pango's font map is shared between renderings and is not safe in two threads at once.
_one_at_a_time = threading.Lock()


def render_pdf(template: str, context: Mapping[str, Any], *, language: str) -> bytes:
    """Render a template that extends `pdf/letter.html`. Its `seller` defaults to the distributor."""
    from weasyprint import HTML

    markup = render_html(template, context, language=language)
    with _one_at_a_time:
        fetcher, fonts, stylesheets = _shared_setup(os.getpid())
        page = HTML(string=markup, base_url=f"{ASSETS.as_uri()}/", url_fetcher=fetcher)
        return page.write_pdf(stylesheets=stylesheets, font_config=fonts, pdf_variant=VARIANT)


def render_html(template: str, context: Mapping[str, Any], *, language: str) -> str:
    seller = context.get("seller") or Distributor.get()
    with translation.override(language):
        return render_to_string(template, {**context, "seller": seller, "language": language})


def may_fetch(url: str) -> bool:
    """Only data URIs and our own assets: nothing that a user typed can make the server read a file or a host."""
    parts = urlsplit(url)
    if parts.scheme == "file" and not parts.netloc:
        return Path(url2pathname(parts.path)).resolve().is_relative_to(ASSETS)
    return parts.scheme == "data"


@cache
def _shared_setup(_process_id: int) -> tuple[Any, Any, list[Any]]:
    """Fonts and parsed styles, which cost more to load than a bill does to lay out. A forked worker loads its own."""
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher

    class AssetFetcher(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if not may_fetch(url):
                raise ValueError("A PDF may use only the product's own assets")
            return super().fetch(url, headers)

    # The fonts' temporary folder can be removed only while the interpreter is still whole.
    atexit.register(_shared_setup.cache_clear)
    fetcher, fonts = AssetFetcher(allowed_protocols=("file", "data")), FontConfiguration()
    return fetcher, fonts, [CSS(filename=path, font_config=fonts, url_fetcher=fetcher) for path in STYLESHEETS]

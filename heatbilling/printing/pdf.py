"""PDF/A from templates. WeasyPrint is imported on first use: it is slow to load and needs system libraries."""

import atexit
import gc
import os
import threading
from base64 import b64encode
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import translation

from heatbilling.models import Distributor, Letterhead
from heatbilling.printing.letterheads import printed_size

if TYPE_CHECKING:
    from heatbilling.printing.typesetting import Typesetter

ASSETS: Path = (settings.RESOURCE_DIR / "static" / "pdf").resolve()
BASE_URL = f"{ASSETS.as_uri()}/"
STYLESHEETS = [ASSETS / name for name in ("letter.css", "slip.css", "bill.css")]
VARIANT = "pdf/a-2b"

# Pango's font map is shared between renderings and is not safe in two threads at once.
_one_at_a_time = threading.Lock()


def render_pdf(template: str, context: Mapping[str, Any], *, language: str) -> bytes:
    """Render a template that extends `pdf/letter.html`. Its `seller` defaults to the distributor."""
    markup = render_html(template, context, language=language)
    with _one_at_a_time:
        return _typesetter(os.getpid()).write_pdf(markup, variant=VARIANT)


def render_html(template: str, context: Mapping[str, Any], *, language: str) -> str:
    seller = context.get("seller") or Distributor.get()
    letterhead = _letterhead(seller.get("letterhead_id") if isinstance(seller, Mapping) else seller.letterhead_id)
    with translation.override(language):
        return render_to_string(template, {**context, **letterhead, "seller": seller, "language": language})


def _letterhead(letterhead_id: int | None) -> dict[str, Any]:
    if letterhead_id is None:
        return {}
    letterhead, logo = Letterhead.objects.get(pk=letterhead_id), None
    if letterhead.logo:
        width, height = printed_size(letterhead)
        logo = {"uri": f"data:image/png;base64,{b64encode(letterhead.logo).decode()}", "width": width, "height": height}
    return {"letterhead": letterhead, "logo": logo}


def may_fetch(url: str) -> bool:
    """Only data URIs and our own assets: nothing that a user typed can make the server read a file or a host."""
    parts = urlsplit(url)
    if parts.scheme == "file" and not parts.netloc:
        return Path(url2pathname(parts.path)).resolve().is_relative_to(ASSETS)
    return parts.scheme == "data"


@cache
def _typesetter(_process_id: int) -> "Typesetter":
    """A forked worker loads its own."""
    from heatbilling.printing.typesetting import Typesetter

    # The fonts' temporary folder can be removed only while the interpreter is still whole.
    atexit.register(gc.collect)
    atexit.register(_typesetter.cache_clear)
    return Typesetter(STYLESHEETS, base_url=BASE_URL, may_fetch=may_fetch)

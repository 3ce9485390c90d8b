"""The one way to read XML from outside: no entities, no network, and limits on size, depth and elements."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from lxml import etree

from heatbilling.core.errors import Refused

Element = etree._Element

MAX_BYTES = 64 * 2**20
MAX_DEPTH = 64
MAX_ELEMENTS = 2_000_000
_PIECE = 2**16


def parse_xml(content: bytes, *, max_bytes: int = MAX_BYTES, max_depth: int = MAX_DEPTH) -> Element:
    """The root element, without comments, or `Refused`. A DOCTYPE is refused, since only it can declare entities."""
    if len(content) > max_bytes:
        raise Refused(_("The file is larger than %s MB.") % f"{max_bytes / 2**20:g}", code="file_too_large")
    root = None
    depth = elements = 0
    try:
        for event, element in _events(content):
            if root is None:
                root = element
                if root.getroottree().docinfo.doctype:
                    raise Refused(_("The XML file has a DOCTYPE, which is not allowed."), code="doctype_forbidden")
            depth += 1 if event == "start" else -1
            elements += event == "start"
            if depth > max_depth:
                raise Refused(
                    _("The XML file is nested more than %s levels deep.") % max_depth, code="nested_too_deeply"
                )
            if elements > MAX_ELEMENTS:
                raise Refused(_("The XML file has more than %s elements.") % MAX_ELEMENTS, code="too_many_elements")
    except etree.XMLSyntaxError as error:
        raise Refused(_("The file is not well-formed XML: %s") % error.msg, code="malformed_xml") from error
    if root is None:
        raise Refused(_("The file is not well-formed XML: %s") % "no element", code="malformed_xml")
    return root


def _events(content: bytes) -> Iterator[tuple[str, Any]]:
    """Feeds the parser in pieces, so that a limit stops it before the whole tree is built."""
    parser: Any = etree.XMLPullParser(
        events=("start", "end"),
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    for start in range(0, len(content), _PIECE):
        parser.feed(content[start : start + _PIECE])
        yield from parser.read_events()
    parser.close()
    yield from parser.read_events()

"""Values as ISO 20022 messages write them."""

import re
from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from heatbilling.core.safe_xml import Element
from heatbilling.tables.dates import as_local
from invoicing.banking.readers.statements import tidy

_AMOUNT = re.compile(r"[+-]?0{0,30}(\d{1,12}(\.\d{0,18})?|\.\d{1,18})", flags=re.ASCII)


def text_at(element: Element, *paths: str) -> str:
    """The text at the first path that has any."""
    return next((text for path in paths if (text := tidy(element.findtext(path)))), "")


def texts_at(element: Element, *paths: str) -> list[str]:
    return [text for path in paths for found in element.iterfind(path) if (text := tidy(found.text))]


def unreadable(element: Element, name: str) -> Refused:
    message = _("Line %(line)s: %(name)s is missing or cannot be read.")
    return Refused(message % {"line": element.sourceline, "name": name}, code="unreadable_statement", field="file")


def amount_at(element: Element, path: str = "Amt") -> Decimal:
    """Without a sign. The direction is given apart."""
    text = text_at(element, path)
    if not _AMOUNT.fullmatch(text):
        raise unreadable(element, path)
    return abs(Decimal(text))


def currency_at(element: Element, path: str = "Amt") -> str:
    found = element.find(path)
    return "" if found is None else compact(found.get("Ccy", ""))


def day_at(element: Element, *paths: str) -> date | None:
    """The local day. A booking at 23:30 UTC was made on the next day here."""
    text = text_at(element, *paths)
    try:
        if "T" in text and "T24" not in text:
            return as_local(datetime.fromisoformat(text)).date()
        return date.fromisoformat(text[:10]) if text else None
    except (ValueError, OverflowError) as error:
        raise unreadable(element, paths[0].partition("/")[0]) from error


def number_at(element: Element, *paths: str) -> int | None:
    """Empty also for a zero, which banks write where they keep no count."""
    text = text_at(element, *paths).lstrip("0")
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else None

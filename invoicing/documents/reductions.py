"""How a reduction's line is worded, in the active language."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from invoicing.documents.quantities import NBSP, days_between, unrounded_amount
from invoicing.models import Line


def reduction_details(line: Line) -> Iterator[str]:
    """Short enough for the bill's table."""
    if reduces := line.workings.get("reduces"):
        for run in reduces["runs"]:
            names = {"percent": _percent(run["percent"]), "charge": reduces["name"]}
            yield _("%(percent)s off “%(charge)s”") % names + f", {days_between(run['first_day'], run['last_day'])}"


def reduction_sentences(line: Line) -> Iterator[str]:
    reduces = line.workings.get("reduces")
    if not reduces:
        return
    for run in reduces["runs"]:
        yield _("For %(period)s, “%(charge)s” came to %(amount)s without VAT, and %(percent)s of it is taken off.") % {
            "period": days_between(run["first_day"], run["last_day"]),
            "charge": reduces["name"],
            "amount": unrounded_amount(run["amount"], line.document.currency),
            "percent": _percent(run["percent"]),
        }
    if reduces["gave_way"]:
        yield _("Another reduction covers some of these days, and no more than the whole charge is taken off.")


def _percent(value: str) -> str:
    return f"{formatting.number(value)}{NBSP}%"

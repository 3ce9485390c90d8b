"""What a bill says of an estimate: why it was needed, how it was made, and whether a reading will replace it."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from invoicing.calculation.workings import EstimateNote
from invoicing.documents.quantities import days_between
from invoicing.models import Line


def estimate_sentences(line: Line) -> Iterator[str]:
    if not line.estimated:
        return
    if "estimates" not in line.workings:
        # Lines of release 1.0.0 do not say how they were estimated.
        yield _("The consumption is estimated, because no usable reading was at hand. Any difference is settled later.")
        return
    for note in line.workings["estimates"]:
        yield " ".join(filter(None, [_cause(note), _method(note["method"]), _outlook(note)]))


def _cause(note: EstimateNote) -> str:
    if not note["faulty"]:
        return _("The consumption is estimated, because no usable reading was at hand.")
    names = {"meter": note["meter"], "period": days_between(note["first_day"], note["last_day"])}
    return _("Meter %(meter)s was faulty, so its use is estimated for %(period)s.") % names


def _method(method: str) -> str:
    return {
        "network": _("The estimate is its own past use, scaled by what the network's read meters used on those days."),
        "degree_days": _("The estimate is its own past use, scaled by how cold the month was."),
        "last_year": _("The estimate is its use on the same days a year earlier."),
        "average": _("The estimate is its average daily use before the last good reading."),
        "between": _("The use between two readings is spread evenly over their days."),
    }[method]


def _outlook(note: EstimateNote) -> str:
    return "" if note["faulty"] or note["method"] == "between" else _("Any difference is settled later.")

"""A document's lines as the rows and headings of its table."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from invoicing.calculation.workings import Workings
from invoicing.documents.explaining import (
    bands_of,
    concerned_number,
    interest_sentences,
    is_lump_sum,
    is_supply,
    season_name,
)
from invoicing.documents.particulars import Reclassification
from invoicing.documents.quantities import days_between, days_of, measure, price_text, quantity_text
from invoicing.documents.reductions import reduction_details
from invoicing.models import Document, Line


@dataclass(frozen=True, kw_only=True)
class Row:
    name: str
    net: Decimal
    detail: str = ""
    quantity: str = ""
    price: str = ""
    vat_rate: str = ""
    estimated: bool = False
    taken_back: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Section:
    heading: str
    rows: list[Row]
    note: str = ""

    @property
    def net(self) -> Decimal:
        return sum((row.net for row in self.rows), ZERO)


def is_correction(line: Line) -> bool:
    return bool(line.concerns_id) and is_supply(line) and not line.document.cancels_id


def is_reclassified(line: Line) -> bool:
    years = (entry["year"] for entry in line.document.particulars.get("reclassifications", []))
    return is_correction(line) and line.month.year in years


def sections_of(document: Document, lines: list[Line]) -> list[Section]:
    """What is newly billed, then the corrections of earlier months, then whatever is not supply."""
    new: dict[date, list[Line]] = defaultdict(list)
    corrected: dict[date, list[Line]] = defaultdict(list)
    for line in sorted(lines, key=lambda line: line.month):
        if is_supply(line) and not is_reclassified(line):
            (corrected if is_correction(line) else new)[line.month].append(line)
    sections = [*_new_months(new), *(_correction(month, lines) for month, lines in corrected.items())]
    for entry in document.particulars.get("reclassifications", []):
        of_year = [line for line in lines if is_reclassified(line) and line.month.year == entry["year"]]
        sections.append(_reclassification(entry, of_year))
    if others := [_row(line) for line in lines if not is_supply(line)]:
        sections.append(Section(_("Other items"), others))
    if len(sections) == 1 and not any(map(is_correction, lines)):
        return [Section("", sections[0].rows)]
    return sections


def _new_months(months: dict[date, list[Line]]) -> list[Section]:
    if len(months) > 1 and all(len(lines) <= 2 for lines in months.values()):
        # A yearly bill: a heading over every line or two would double its length.
        rows, said = [], set()
        for month, lines in months.items():
            for row in map(_row, lines):
                detail = "" if (row.name, row.detail) in said else row.detail
                said.add((row.name, row.detail))
                rows.append(replace(row, name=f"{row.name}, {formatting.month(month)}", detail=detail))
        return [Section(f"{capfirst(formatting.month(min(months)))} – {formatting.month(max(months))}", rows)]
    return [Section(str(capfirst(formatting.month(month))), list(map(_row, lines))) for month, lines in months.items()]


def _correction(month: date, lines: list[Line]) -> Section:
    names = {"month": formatting.month(month), "numbers": _numbers(lines)}
    return Section(_("Correction for %(month)s, of document %(numbers)s") % names, list(map(_row, lines)))


def _reclassification(entry: Reclassification, lines: list[Line]) -> Section:
    rate = _rates(lines)
    rows = [
        Row(name=_("Owed in the new group %(new_group)s") % entry, net=Decimal(entry["owed"]), vat_rate=rate),
        Row(name=_("Billed in the old group %(old_group)s") % entry, net=-Decimal(entry["paid"]), vat_rate=rate),
    ]
    note = _(
        "In %(year)s the delivery point used %(used)s, which belongs to group %(new_group)s and not %(old_group)s. "
        "The months billed before are charged again at that group's prices. This corrects %(numbers)s."
    )
    names = {**entry, "used": measure(entry["kwh"], "kWh"), "numbers": _numbers(lines)}
    return Section(_("Change of group for %(year)s") % entry, rows, note % names)


def _numbers(lines: list[Line]) -> str:
    return ", ".join(sorted(set(map(concerned_number, lines))))


def _rates(lines: list[Line]) -> str:
    rates = sorted({line.vat_rate for line in lines if line.vat_rate is not None})
    return "/".join(map(formatting.number, rates)) or "–"


def _row(line: Line) -> Row:
    taken_back = is_correction(line) and bool(line.reverses_id)
    return Row(
        name=line.name,
        detail=_("billed before") if taken_back else ", ".join(_details(line)),
        quantity="" if is_lump_sum(line) else quantity_text(line),
        price="" if is_lump_sum(line) else price_text(line, line.document.currency),
        vat_rate=_rates([line]),
        net=line.net,
        estimated=line.estimated and line.workings.get("base") != "levy",
        taken_back=taken_back,
        # The notes on interest are the same for every line, so the small print has them once.
        notes=tuple(interest_sentences(line.workings, line.document.currency)) or tuple(line.workings.get("notes", ())),
    )


def _details(line: Line) -> Iterator[str]:
    workings: Workings = line.workings
    parts = workings.get("parts", [])
    if "season" in workings:
        yield season_name(workings["season"])
    yield from dict.fromkeys(part["size"] for part in parts if "size" in part)
    for addition in dict.fromkeys(part["boiler"] for part in parts if "boiler" in part):
        yield _("with %s for a boiler") % measure(addition, workings["base_unit"])
    yield from (_("above %s") % band for band in bands_of(workings))
    if any("raised_from" in part for part in parts):
        yield _("least quantity billed")
    if workings.get("heating_days"):
        yield _("heating days")
    yield from reduction_details(line)
    if workings.get("base") == "service":
        yield formatting.day(workings["date"])
    elif parts and workings.get("base") == "energy" and sum(map(days_of, parts)) < Month.of(line.month).days:
        yield days_between(parts[0]["first_day"], parts[-1]["last_day"])
    if not is_supply(line) and not line.document.cancels_id and concerned_number(line) not in line.name:
        yield _("document %s") % concerned_number(line)
    if "article" in workings and not line.reverses_id:
        yield _("art. %s") % workings["article"]

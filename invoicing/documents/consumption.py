"""What a bill shows of consumption: the readings, a flat's share, the chart and the comparisons."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.utils.dates import MONTHS_3
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.periods import Month
from invoicing.calculation.workings import MeterSpan
from invoicing.documents.explaining import building_share, fixed_share
from invoicing.documents.particulars import Particulars
from invoicing.documents.quantities import advance_text, measure
from invoicing.models import Line

CHART_MONTHS = 13
# The chart's own units. The template draws it 260 wide and 66 high.
SLOT, BAR, FLOOR, TALLEST = 20, 14, 56, 46


@dataclass(frozen=True)
class ReadingRow:
    span: MeterSpan
    kind: str
    old: str
    new: str
    used: str


@dataclass(frozen=True)
class Chart:
    unit: str
    # One SVG path for each kind of bar, and the texts as (x, y, words).
    earlier: str
    latest: str
    estimated: str
    labels: list[tuple[int, int, str]]


def reading_rows(lines: list[Line]) -> list[ReadingRow]:
    kinds = {"heat": _("heat"), "hot_water": _("hot water"), "cooling": _("cooling"), "gas": _("gas")}
    spans: dict[tuple[str, str, str], MeterSpan] = {
        (span["meter"], span["from_date"], span["to_date"]): span
        for line in sorted(lines, key=lambda line: line.month)
        for span in line.workings.get("meters", [])
    }
    return [
        ReadingRow(
            span,
            kinds[span["kind"]],
            measure(span["from_value"], span["unit"]) + "*" * span["from_estimated"],
            measure(span["to_value"], span["unit"]) + "*" * span["to_estimated"],
            advance_text(span),
        )
        for span in spans.values()
    ]


def share_sentences(lines: list[Line]) -> list[str]:
    shared: dict[tuple[date, str], list[Line]] = defaultdict(list)
    for line in lines:
        if "point_kwh" in line.workings:
            shared[line.month, line.name].append(line)
    several_months = len({line.month for line in lines}) > 1
    sentences = []
    for (month, name), same in sorted(shared.items()):
        label = f"{name}, {formatting.month(month)}" if several_months else name
        sentences.append(f"{label}: {building_share(same[0].workings, sum(line.kwh for line in same))}")
    fixed = (line.workings for line in lines if "share" in line.workings and "days_in_month" in line.workings)
    return [*sentences, *dict.fromkeys(map(fixed_share, fixed))]


def chart_of(particulars: Particulars, last: Month) -> Chart | None:
    history = {month: (max(kwh, 0), estimated) for month, kwh, estimated in particulars.get("history", [])}
    highest = max((kwh for kwh, _estimated in history.values()), default=0)
    if not highest:
        return None
    in_kwh = highest < 100_000
    paths = {"earlier": "", "latest": "", "estimated": ""}
    labels = []
    for index, month in enumerate((last - (CHART_MONTHS - 1)).through(last)):
        middle = index * SLOT + SLOT // 2
        labels.append((middle, FLOOR + 7, str(MONTHS_3[month.number]).rstrip(".").lower()))
        if str(month) in history:
            kwh, estimated = history[str(month)]
            height = max(round(TALLEST * kwh / highest), 1 if kwh else 0)
            kind = "estimated" if estimated else "latest" if month == last else "earlier"
            paths[kind] += f"M{middle - BAR // 2} {FLOOR}v{-height}h{BAR}v{height}z"
            labels.append((middle, FLOOR - height - 2, formatting.number(kwh if in_kwh else round(kwh / 1000))))
    return Chart(unit="kWh" if in_kwh else "MWh", labels=labels, **paths)


def comparisons(particulars: Particulars, month: Month) -> Iterator[str]:
    used = {past: kwh for past, kwh, _estimated in particulars.get("history", [])}
    figures = particulars.get("comparison", {})
    if str(month - 12) in used:
        yield _("The same month last year: %s.") % measure(used[str(month - 12)], "kWh")
    if "last_year_corrected_kwh" in figures:
        yield _("In this year's weather that would be %s.") % measure(figures["last_year_corrected_kwh"], "kWh")
    if "similar_kwh" in figures:
        yield _("Similar homes in that month last year: %s on average.") % measure(figures["similar_kwh"], "kWh")

"""Small SVG charts drawn on the server. They need no script and no style attribute, so any security policy allows them.

Text takes the page's colour. Each chart reads its figures out to a screen reader, and no meaning rests on colour alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import ceil, floor

from django.utils.dates import MONTHS_3
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.periods import Month

Number = int | Decimal

MAIN, EARLIER, MARKED = "#c8501e", "#8792a2", "#d92d20"
HEIGHT, TOP, BOTTOM = 220, 24, 172
CHARACTER_WIDTH = 6.4
GRID_LINES = 4


@dataclass(frozen=True, slots=True)
class Bar:
    month: Month
    value: Number | None
    last_year: Number | None = None
    estimated: bool = False


@dataclass(frozen=True, slots=True)
class Point:
    day: date
    value: Number
    marked: bool = False


@dataclass(frozen=True)
class _Frame:
    """The plotting area, with round values for its grid lines."""

    width: int
    ticks: list[Decimal]

    @classmethod
    def around(cls, values: Sequence[Number], width: int) -> "_Frame":
        low, high = Decimal(min(values)), Decimal(max(values))
        least = (high - low or Decimal(GRID_LINES)) / GRID_LINES
        step = next(size for size in (Decimal(n).scaleb(least.adjusted()) for n in (1, 2, 5, 10)) if size >= least)
        first = floor(low / step)
        return cls(width, [n * step for n in range(first, max(ceil(high / step), first + 1) + 1)])

    @property
    def left(self) -> float:
        return 8 + CHARACTER_WIDTH * max(len(formatting.number(tick)) for tick in self.ticks)

    @property
    def span(self) -> float:
        return self.width - self.left - 6

    def y(self, value: Number) -> float:
        return BOTTOM - float((value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])) * (BOTTOM - TOP)

    def draw(self, shapes: list[SafeString], *, unit: str, description: str) -> SafeString:
        grid = [_text(0, 11, unit, "start")]
        for tick in self.ticks:
            y = self.y(tick)
            grid.append(_tag("line", x1=self.left, x2=self.width, y1=y, y2=y, stroke="currentColor", opacity="0.15"))
            grid.append(_text(self.left - 6, y + 4, formatting.number(tick), "end"))
        return _tag(
            "svg",
            format_html_join("", "{}", ([shape] for shape in grid + shapes)),
            class_="plot",
            viewBox=f"0 0 {self.width} {HEIGHT}",
            width="100%",
            role="img",
            aria_label=description,
            font_size=11,
        )


def monthly_bars(
    bars: Sequence[Bar], *, title: str, unit: str = "kWh", label: str = "", other_label: str = "", width: int = 560
) -> SafeString:
    """Each month beside last year's, or what `other_label` names. An estimate is dashed. Nothing to show gives ''."""
    other_label = other_label or _("a year earlier")
    values = [value for bar in bars for value in (bar.value, bar.last_year) if value is not None]
    if not values:
        return SafeString()
    frame = _Frame.around([0, *values], width)
    paired = any(bar.last_year is not None for bar in bars)
    slot = frame.span / len(bars)
    thickness = min(slot * (0.38 if paired else 0.62), 32)
    solid, earlier = {"fill": MAIN}, {"fill": EARLIER}
    dashed = {"fill": MAIN, "fill_opacity": "0.25", "stroke": MAIN, "stroke_dasharray": "3 2"}
    shapes, sentences, year = [], [], None
    for index, bar in enumerate(bars):
        middle = frame.left + slot * (index + 0.5)
        sentences.append(_bar_in_words(bar, unit, other_label))
        for value, x, paint in (
            (bar.last_year, middle - thickness, earlier),
            (bar.value, middle + 0.5 if paired else middle - thickness / 2, dashed if bar.estimated else solid),
        ):
            if value is not None:
                top, bottom = sorted((frame.y(value), frame.y(0)))
                tip = _tag("title", sentences[-1])
                shapes.append(_tag("rect", tip, x=x, y=top, width=thickness, height=bottom - top, rx=1.5, **paint))
        if index % ceil(23 / slot) == 0:
            shapes.append(_text(middle, BOTTOM + 14, str(MONTHS_3[bar.month.number])))
            if bar.month.year != year and (bar.month.number < 12 or index == len(bars) - 1):
                year = bar.month.year
                shapes.append(_text(middle, BOTTOM + 26, str(year)))
    keys = [(label or _("consumption"), solid)]
    if paired:
        keys.append((other_label, earlier))
    if any(bar.estimated for bar in bars):
        keys.append((_("estimated"), dashed))
    x = 1.0
    for words, paint in keys if len(keys) > 1 else []:
        shapes.append(_tag("rect", x=x, y=HEIGHT - 13, width=10, height=10, rx=1.5, **paint))
        shapes.append(_text(x + 14, HEIGHT - 4, words, "start"))
        x += 26 + CHARACTER_WIDTH * len(words)
    return frame.draw(shapes, unit=unit, description=f"{title}. {'; '.join(sentences)}")


def dated_line(
    points: Sequence[Point], *, title: str, unit: str = "", marked_label: str = "", width: int = 560
) -> SafeString:
    """A line through dated values. Marked points are crosses that the line passes by. No points give ''."""
    if not points:
        return SafeString()
    points = sorted(points, key=lambda point: point.day)
    frame = _Frame.around([point.value for point in points], width)
    first, last = points[0].day, points[-1].day
    corners, dots, sentences = [], [], []
    for point in points:
        x = frame.left + frame.span * ((point.day - first) / (last - first) if last > first else 0.5)
        y = frame.y(point.value)
        words = f"{formatting.day(point.day)}: {formatting.number(point.value)} {unit}".strip()
        sentences.append(f"{words} ({marked_label})" if point.marked and marked_label else words)
        tip = _tag("title", sentences[-1])
        if point.marked:
            dots.append(_cross(x, y, tip))
        else:
            corners.append(f"{x:.1f},{y:.1f}")
            dots.append(_tag("circle", tip, cx=x, cy=y, r=3 if len(points) <= 60 else 1, fill=EARLIER))
    shapes = [_tag("polyline", points=" ".join(corners), fill="none", stroke=EARLIER, stroke_width=2), *dots]
    shapes.append(_text(frame.left, BOTTOM + 16, formatting.day(first), "start"))
    if last > first:
        shapes.append(_text(width, BOTTOM + 16, formatting.day(last), "end"))
    if marked_label and any(point.marked for point in points):
        shapes += [_cross(6, HEIGHT - 8), _text(16, HEIGHT - 4, marked_label, "start")]
    return frame.draw(shapes, unit=unit, description=f"{title}. {'; '.join(sentences[-24:])}")


def _bar_in_words(bar: Bar, unit: str, other_label: str) -> str:
    words = ["–" if bar.value is None else f"{formatting.number(bar.value)} {unit}"]
    if bar.estimated:
        words.append(_("estimated"))
    if bar.last_year is not None:
        words.append(f"{other_label} {formatting.number(bar.last_year)} {unit}")
    return f"{formatting.month(bar.month)}: {', '.join(words)}"


def _cross(x: float, y: float, tip: str = "") -> SafeString:
    return _tag("path", tip, d=f"M{x - 4:.1f} {y - 4:.1f}l8 8m0 -8l-8 8", stroke=MARKED, stroke_width=2.5)


def _text(x: float, y: float, words: str, anchor: str = "middle") -> SafeString:
    return _tag("text", words, x=x, y=y, text_anchor=anchor, fill="currentColor")


def _tag(name: str, content: str = "", /, **attributes: object) -> SafeString:
    pairs = (
        (key.rstrip("_").replace("_", "-"), f"{value:.1f}" if isinstance(value, float) else value)
        for key, value in attributes.items()
    )
    return format_html("<{0}{1}>{2}</{0}>", name, format_html_join("", ' {}="{}"', pairs), content)

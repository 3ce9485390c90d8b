from datetime import date
from decimal import Decimal

import pytest
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from heatbilling.core.charts import BOTTOM, TOP, Bar, Point, dated_line, monthly_bars
from heatbilling.core.periods import Month

JANUARY = Month(2026, 1)


def bars_in(svg):
    return etree.fromstring(svg).xpath("rect[title]")


def test_bars_are_as_tall_as_their_values_and_an_estimate_is_dashed():
    svg = monthly_bars([Bar(JANUARY, 1000, last_year=2000), Bar(JANUARY + 1, 500, estimated=True)], title="Heat")

    assert [float(bar.get("height")) for bar in bars_in(svg)] == [148, 74, 37]
    assert ["stroke-dasharray" in bar.attrib for bar in bars_in(svg)] == [False, False, True]


def test_a_screen_reader_hears_every_figure():
    svg = monthly_bars([Bar(JANUARY, 1000, last_year=2000, estimated=True)], title="Heat")

    expected = "Heat. January 2026: 1,000 kWh, estimated, a year earlier 2,000 kWh"
    assert etree.fromstring(svg).get("aria-label") == expected


@given(st.lists(st.decimals(-(10**9), 10**9, places=3), min_size=1, max_size=40))
def test_any_values_stay_inside_the_frame_in_a_language_with_decimal_commas(values):
    with translation.override("sl"):
        svg = monthly_bars([Bar(JANUARY + n, value) for n, value in enumerate(values)], title="Toplota")

    for bar in bars_in(svg):
        assert TOP <= float(bar.get("y")) <= float(bar.get("y")) + float(bar.get("height")) <= BOTTOM + 0.11


def test_the_line_passes_by_a_marked_point():
    points = [Point(date(2026, 1, 1), 0), Point(date(2026, 1, 2), 9, marked=True), Point(date(2026, 1, 3), 2)]

    chart = etree.fromstring(dated_line(points, title="Readings", marked_label="held"))

    assert len(chart.find("polyline").get("points").split()) == 2
    assert chart.xpath("path/title/text()") == ["2026-01-02: 9 (held)"]


@pytest.mark.parametrize("value", [0, Decimal("12.345")])
def test_one_point_is_enough_and_text_stays_text(value):
    chart = etree.fromstring(dated_line([Point(date(2026, 1, 1), value)], title='"><script>', unit="<b>"))

    assert len(chart.findall("circle")) == 1
    assert not chart.xpath("//script | //b | //*[@style]")


def test_nothing_to_show_draws_nothing():
    assert monthly_bars([Bar(JANUARY, None)], title="Heat") == dated_line([], title="Readings") == ""

import subprocess
import sys
from pathlib import Path

import pytest

from metering.network import network_month
from metering.scaling import Yardstick, scaled_month
from tests.support.environment import shared_path

# July to June.
HEATING = [0, 0, 0, 100, 400, 600, 700, 500, 400, 200, 0, 0]


def with_hot_water(kwh):
    return [heating + kwh for heating in HEATING]


@pytest.mark.parametrize(
    ("own", "past", "now", "kwh"),
    [
        (HEATING, [10 * kwh for kwh in HEATING], 6500, 650),
        (HEATING, with_hot_water(100), 100, 0),
        (with_hot_water(80), HEATING, 0, 80),
        (with_hot_water(80), HEATING, 650, 730),
        ([50] * 12, [500] * 12, 600, 60),
        ([400, 600], [0] * 10 + [4000, 6000], 7000, 700),
        ([5, 5], [0] * 10 + [10, 10], 7000, None),
        ([], HEATING, 500, None),
    ],
    ids=[
        "winter",
        "summer without hot water",
        "summer with the only hot water",
        "hot water is not scaled",
        "no seasons",
        "two months of past",
        "only a summer behind it",
        "no past",
    ],
)
def test_a_month_is_the_places_past_scaled_by_the_yardstick(own, past, now, kwh):
    assert scaled_month(own, Yardstick(past, [now])) == kwh


def test_a_new_meter_and_a_stopped_one_do_not_shift_the_networks_figure():
    steady = [Yardstick(HEATING, [600])] * 3

    figure = network_month([*steady, Yardstick([9000], [9000]), Yardstick(HEATING, [0]), None])

    assert figure == (3, Yardstick([3 * kwh for kwh in HEATING], [1800]))


def test_two_read_places_are_no_network():
    assert network_month([Yardstick(HEATING, [600])] * 2).yardstick is None


def test_real_substations_are_estimated_to_within_five_percent():
    script = Path(__file__).parents[2] / "benchmarks" / "estimates.py"
    series = shared_path("formats/meters/series/nis-month-ends.csv")

    printed = subprocess.run([sys.executable, script, series], capture_output=True, text=True, check=True).stdout

    _all, months, network, *_others = printed.splitlines()[-1].split()
    assert months == "68"
    assert float(network.rstrip("%")) <= 5

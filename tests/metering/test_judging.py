from datetime import date
from decimal import Decimal

import pytest

from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from metering.consumption import point_consumption
from metering.judging import judge_new_reading, refresh_held_readings
from metering.models import HeldReading
from tests.support.builders import a_meter, a_point, read

pytestmark = pytest.mark.django_db


def test_a_held_reading_is_listed_until_it_is_mended():
    meter = a_meter(a_point(), {"2025-12-31": 500, "2026-01-31": 50})

    refresh_held_readings([meter.pk])
    assert list(HeldReading.objects.values_list("reading__date", "reason", "previous_date")) == [
        (date(2026, 1, 31), "lower", date(2025, 12, 31))
    ]

    read(meter, {"2026-01-31": 950})
    refresh_held_readings([meter.pk])
    assert not HeldReading.objects.exists()


@pytest.mark.parametrize(("value", "reason"), [(499, "lower"), (900, None), (20_000, "too_high")])
def test_a_reading_is_judged_before_it_is_stored(value, reason):
    meter = a_meter(a_point(connected_kw=10), {"2025-12-31": 500})

    assert judge_new_reading(meter, date(2026, 1, 31), Decimal(value)) == reason
    assert meter.readings.count() == 1


def test_consumption_that_the_readings_do_not_give_is_refused_with_the_cause():
    point = a_point()
    a_meter(point, {"2025-12-31": 500, "2026-02-28": 1700}, code="M1")

    assert point_consumption(point, Month(2026, 1), Month(2026, 2)) == {"heat": 1200}
    with pytest.raises(Refused, match="M1 has no opening reading"):
        point_consumption(point, Month(2025, 12), Month(2026, 2))

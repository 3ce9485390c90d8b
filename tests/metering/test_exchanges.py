from datetime import date
from decimal import Decimal

import pytest

from heatbilling.core.errors import Refused
from metering.exchanges import mend_jump_as_exchange
from metering.models import HeldReading, Meter
from tests.support.builders import a_meter, a_point
from tests.support.importing import TODAY, readings_of


@pytest.fixture
def jump(db):
    readings = {"2026-01-31": 100, "2026-02-10": 90_000, "2026-02-28": 90_500}
    return a_meter(a_point(connected_kw=10), readings, code="M").readings.get(value=90_000)


def test_in_one_step_the_new_meter_keeps_the_number_and_the_later_readings(jump):
    mend_jump_as_exchange(today=TODAY, reading=jump)

    assert readings_of("M/2026-02-10") == {"2026-01-31": "100", "2026-02-10": "100"}
    assert readings_of("M") == {"2026-02-10": "90000", "2026-02-28": "90500"}
    assert not HeldReading.objects.exists()


def test_the_fitters_record_gives_the_day_and_both_values(jump):
    record = {"day": date(2026, 2, 5), "final_value": Decimal(150), "first_value": Decimal(89_900)}

    new = mend_jump_as_exchange(today=TODAY, reading=jump, new_code="N", **record)

    assert readings_of("M") == {"2026-01-31": "100", "2026-02-05": "150"}
    assert readings_of("N") == {"2026-02-05": "89900", "2026-02-10": "90000", "2026-02-28": "90500"}
    assert Meter.objects.get(code="M").removed == new.installed == record["day"]


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"day": date(2026, 2, 11)}, "must have been between"),
        ({"final_value": Decimal(99)}, "would be held"),
        ({"first_value": Decimal(0)}, "would be held"),
        ({"first_value": Decimal(89_999), "day": date(2026, 2, 10)}, "already has another reading"),
        ({"new_code": "x" * 41}, "at most 40"),
    ],
)
def test_a_record_that_does_not_fit_changes_nothing(jump, record, cause):
    with pytest.raises(Refused, match=cause):
        mend_jump_as_exchange(today=TODAY, reading=jump, **record)

    assert Meter.objects.get().removed is None
    assert len(readings_of("M")) == 3


def test_a_jump_is_mended_only_once(jump):
    mend_jump_as_exchange(today=TODAY, reading=jump)

    with pytest.raises(Refused, match="Only a held reading"):
        mend_jump_as_exchange(today=TODAY, reading=jump)

import pytest

from invoicing.documents.explaining import explain
from tests.support.builders import a_distributor, a_house, a_price_list, bill, day, meter_of

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def prices():
    a_distributor(language="en")
    a_price_list("energy 100 MWh")


def explained():
    [document] = bill("2026-01", on="2026-02-03")
    return [sentence.replace("\xa0", " ") for sentence in explain(document.lines.get(charge="energy"))]


def test_a_repaired_meters_bill_shows_its_estimated_and_its_measured_days_and_promises_no_settlement():
    readings = {"2025-11-30": 0, "2025-12-31": 310, "2026-01-10": 410, "2026-01-20": 412, "2026-01-31": 612}
    meter = meter_of(a_house(readings))
    meter.faults.create(last_good=day("2026-01-10"), repaired=day("2026-01-20"))

    sentences = [sentence.replace(meter.code, "M") for sentence in explained()]

    assert sentences[:4] == [
        "Meter M went from 310 kWh on 2025-12-31 to 410 kWh on 2026-01-10: 100 kWh.",
        "Meter M went from 410 kWh on 2026-01-10 to 510 kWh (calculated) on 2026-01-20: 100 kWh.",
        "Meter M went from 412 kWh on 2026-01-20 to 612 kWh on 2026-01-31: 200 kWh.",
        "Meter M was faulty, so its use is estimated for 2026-01-11 – 2026-01-20. "
        "The estimate is its average daily use before the last good reading.",
    ]
    assert "settled" not in " ".join(sentences)


def test_an_unread_meters_bill_says_how_it_was_estimated_and_that_it_will_be_settled():
    a_house({"2024-12-31": 0, "2025-01-31": 700, "2025-12-31": 4000})

    assert explained()[1].endswith("its use on the same days a year earlier. Any difference is settled later.")

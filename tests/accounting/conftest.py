import pytest

from tests.support.api import Api
from tests.support.builders import a_customer, a_distributor, a_house, a_price_list, bill


@pytest.fixture
def api(db):
    return Api()


@pytest.fixture
def house(db):
    """It uses 1 MWh in January and 2 in February, at 100.00 a MWh with a levy of 0.80."""
    a_distributor()
    a_price_list("energy 100 MWh", "levy_efficiency 0.80 MWh", "supervision 30 hour")
    readings = {"2025-12-31": 0, "2026-01-31": 1000, "2026-02-28": 3000}
    return a_house(readings, customer=a_customer(code="C/1"), start="2026-01-01")


@pytest.fixture
def january(house):
    """100.80 and 22.18 of VAT, due on 18 February."""
    [document] = bill("2026-01", on="2026-02-03")
    return document

import pytest

from tests.support.builders import a_distributor, a_house, a_price_list


@pytest.fixture
def town(db):
    """Heat costs 0.10 a kWh, and there is no other charge."""
    a_distributor()
    return a_price_list("energy 100 MWh")


@pytest.fixture
def house(town):
    return a_house({"2025-12-31": 0, "2026-01-31": 3100})

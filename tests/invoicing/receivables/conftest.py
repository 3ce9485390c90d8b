import pytest

from tests.support.builders import a_distributor, a_house


@pytest.fixture
def house(db):
    a_distributor()
    return a_house()


@pytest.fixture
def bosnian_house(db):
    a_distributor("BA")
    return a_house(tariff="travnik")

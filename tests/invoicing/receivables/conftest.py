import pytest

from accounting.verification.ledger import problems
from tests.support.builders import a_distributor, a_house


@pytest.fixture
def house(db):
    a_distributor()
    return a_house()


@pytest.fixture
def bosnian_house(db):
    a_distributor("BA")
    return a_house(tariff="travnik")


@pytest.fixture
def books_agree(db):
    """The ledger's own checks find nothing once the test is over."""
    yield
    assert list(problems()) == []

import pytest

from accounting.verification import ledger, money, plans
from tests.support.builders import a_distributor, a_house


@pytest.fixture
def house(db):
    """The checks of the books find nothing once the test is over."""
    a_distributor(creditor_id="DE98ZZZ09999999999")
    yield a_house()
    assert [*ledger.problems(), *plans.disagreements(), *money.findings()] == []

"""The bill of 1,220.00, with 220.00 of VAT, is due on 18 February 2025. Interest is 11.15% until July."""

import pytest

from accounting.verification import journal, ledger
from tests.support.accounts import invoice
from tests.support.builders import a_customer, a_distributor, a_house


@pytest.fixture
def house(db):
    a_distributor()
    yield a_house(customer=a_customer(name="=Žagar <b>& sin</b>", language="en"))
    assert [*ledger.problems(), *journal.problems()] == []


@pytest.fixture
def bill(house):
    return invoice(house, 1000, on="2025-02-03", vat_rate=22)

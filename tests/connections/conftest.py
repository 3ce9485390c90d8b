from datetime import UTC, datetime

import pytest

from tests.support.connections import a_travnik
from tests.support.staff_pages import signed_in


@pytest.fixture(autouse=True)
def _on_the_first_of_july(time_machine):
    time_machine.move_to(datetime(2026, 7, 1, 12, tzinfo=UTC))


@pytest.fixture
def travnik(db):
    return a_travnik()


@pytest.fixture
def clerk(client, db):
    return signed_in(client, "clerk")

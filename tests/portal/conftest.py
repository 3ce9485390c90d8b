from datetime import UTC, datetime

import pytest

from tests.support.portal import a_town


@pytest.fixture(autouse=True)
def _tenth_of_march(time_machine):
    time_machine.move_to(datetime(2026, 3, 10, 9, tzinfo=UTC))


@pytest.fixture
def town(db):
    return a_town()

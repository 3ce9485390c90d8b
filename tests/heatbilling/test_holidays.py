import pytest

from heatbilling.core.holidays import working_day_from
from tests.support.builders import day


@pytest.mark.parametrize(
    ("country", "due", "deadline"),
    [
        ("SI", "2023-12-22", "2023-12-22"),
        ("SI", "2023-12-23", "2023-12-27"),
        ("SI", "2025-04-19", "2025-04-22"),  # Easter Monday
        ("SI", "2025-08-15", "2025-08-18"),
        ("BA", "2025-04-19", "2025-04-21"),
        ("BA", "2025-12-25", "2025-12-25"),
        ("BA", "2025-11-25", "2025-11-26"),
        ("BA", "2024-03-01", "2024-03-04"),
        ("BA", "2024-01-01", "2024-01-03"),
        ("BA", "2023-01-01", "2023-01-04"),  # the 1st is a Sunday
        ("BA", "2021-05-01", "2021-05-04"),  # the 2nd is a Sunday
        ("BA", "2020-03-01", "2020-03-02"),  # a Sunday, and no day is added for it
    ],
)
def test_a_deadline_moves_to_the_next_working_day(country, due, deadline):
    assert working_day_from(day(due), country) == day(deadline)

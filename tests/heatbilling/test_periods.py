import pickle
from copy import deepcopy
from datetime import date

import pytest

from heatbilling.core.periods import Month


def test_a_month_is_the_same_however_it_was_made():
    february = Month(2024, 2)
    others = [Month.of(date(2024, 2, 9)), Month.parse("2024-02"), Month(2023, 12) + 2, Month(2025, 1) - 11]

    assert {*others, deepcopy(february), pickle.loads(pickle.dumps(february))} == {february}
    assert (february.first_day, february.last_day, february.days) == (date(2024, 2, 1), date(2024, 2, 29), 29)
    assert Month(2023, 12) < february <= february < Month(2024, 10)


def test_a_month_cannot_be_changed():
    with pytest.raises(AttributeError):
        Month(2024, 2).year = 2025

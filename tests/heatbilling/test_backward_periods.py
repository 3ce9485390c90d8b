from datetime import date

import pytest

from heatbilling.core.errors import Refused
from heatbilling.core.saving import save_checked
from heatbilling.models import InterestRate


def test_an_interest_rate_that_ends_before_it_starts_is_refused(db):
    rate = InterestRate(country="SI", valid_from=date(2027, 1, 1), valid_to=date(2026, 6, 30), percent=10)

    with pytest.raises(Refused, match="The last day is before the first"):
        save_checked(rate)

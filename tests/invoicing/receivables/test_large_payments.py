import pytest

from heatbilling.staff.admin import page_url
from invoicing.receivables.models import Entry
from tests.support.clients import filled, is_question
from tests.support.desk import clerk, house, town

__all__ = ["clerk", "house", "town"]


@pytest.mark.parametrize(("amount", "is_asked"), [("146.40", False), ("292.80", False), ("1464", True)])
def test_the_cash_desk_asks_about_a_payment_that_lost_its_decimal_mark(clerk, house, amount, is_asked):
    page = page_url("cash_desk", customer=house.customer_id)

    answer = clerk.post(*filled(clerk, page, "amount", amount=amount, method="cash"))

    assert is_question(answer) == is_asked
    assert Entry.objects.filter(kind="payment").exists() != is_asked

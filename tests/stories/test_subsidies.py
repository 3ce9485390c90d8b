"""Stories in which the town hall pays part of Ana's bill of 122.00."""

from decimal import Decimal

from invoicing.receivables.accounts import balance
from tests.stories.operations.subsidies import town_hall
from tests.stories.test_found import ANA, story

__all__ = ["story"]


def test_the_town_hall_pays_nothing_of_a_bill_that_a_complaint_has_credited_whole(story):
    story.begin(hero=ANA)
    story.complain(which=0, percent=100, answer="credit")
    story.grant_or_change_a_subsidy(which=0, percent=100, ceiling=None)

    assert (story.balance, balance(town_hall())) == (0, 0)


def test_the_town_hall_shares_in_a_credit_and_pays_again_when_that_is_cancelled(story):
    story.begin(hero=ANA)
    story.grant_or_change_a_subsidy(which=0, percent=40, ceiling=None)
    story.claim_from_the_town_hall(is_paid=True)
    story.complain(which=0, percent=50, answer="credit")
    assert (story.balance, balance(town_hall())) == (Decimal("36.60"), Decimal("-24.40"))

    story.cancel(which=0, again=False)
    assert (story.balance, balance(town_hall())) == (Decimal("73.20"), 0)

    story.send_a_notice(which=0, withdrawn=True)
    story.complain(which=0, percent=50, answer="credit")
    story.cancel_all_of_a_customer(which=0)
    assert (story.balance, balance(town_hall())) == (0, Decimal("-48.80"))

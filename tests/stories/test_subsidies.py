"""Stories in which the town hall pays part of Ana's bill of 122.00."""

from decimal import Decimal

from invoicing.issuing.succession import pass_to_successor
from invoicing.plans.models import InstalmentPlan
from invoicing.receivables.accounts import balance
from invoicing.receivables.deferrals.loading import progress_of
from invoicing.receivables.write_offs import write_off
from tests.stories.operations.subsidies import town_hall
from tests.stories.test_found import ANA, story
from tests.support.builders import a_customer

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


def test_the_town_hall_gets_no_credit_for_a_claim_that_was_written_off(story):
    story.begin(hero=ANA)
    story.grant_or_change_a_subsidy(which=0, percent=40, ceiling=None)
    write_off(town_hall().entries.get(), amount=Decimal("48.80"), on=story.story.today, reason="Not recognised")

    story.correct_a_reading(which=0, percent=50, at_once=True)

    assert (story.balance, balance(town_hall())) == (Decimal("36.60"), 0)


def pass_to_an_heir(story):
    heir = a_customer(name="Heir")
    made = pass_to_successor(customer=story.story.hero, successor=heir, on=story.story.today, reason="Heir")
    return heir, made[0]


def test_an_heir_shares_a_credit_note_with_the_town_hall(story):
    story.begin(hero=ANA)
    story.grant_or_change_a_subsidy(which=0, percent=40, ceiling=None)
    heir, _transfer = pass_to_an_heir(story)

    def balances():
        return story.balance, balance(heir), balance(town_hall())

    story.correct_a_reading(which=0, percent=50, at_once=True)
    assert balances() == (0, Decimal("36.60"), Decimal("24.40"))

    story.cancel(which=0, again=False)
    assert balances() == (0, Decimal("73.20"), Decimal("48.80"))

    story.cancel(which=0, again=False)
    assert balances() == (0, 0, 0)


def test_a_later_subsidy_lowers_an_inherited_bill(story):
    story.begin(hero=ANA)
    heir, _transfer = pass_to_an_heir(story)

    story.grant_or_change_a_subsidy(which=0, percent=40, ceiling=None)
    assert (story.balance, balance(heir)) == (0, Decimal("73.20"))

    story.cancel(which=0, again=False)
    assert (story.balance, balance(heir), balance(town_hall())) == (0, 0, 0)


def progress():
    [plan] = progress_of(InstalmentPlan.objects.values_list("pk", flat=True)).values()
    return plan


def test_a_later_subsidy_helps_to_complete_an_instalment_plan(story):
    story.begin(hero=ANA)
    story.days_pass(days=30)
    story.agree_on_instalments(which=0, waives=True)
    story.grant_or_change_a_subsidy(which=0, percent=40, ceiling=None)

    story.pay_by_hand(which=0, percent=60, days_ago=0, named=True)

    assert (story.balance, progress().is_completed) == (0, True)


def test_a_payment_that_a_later_subsidy_sets_free_counts_towards_an_instalment_plan(story):
    story.begin(hero=ANA)
    story.pay_in_cash(which=0, percent=100)
    story.bill_next_month(kwh=1000, unread=None, review=False)
    story.days_pass(days=30)
    story.agree_on_instalments(which=0, waives=True)

    story.grant_or_change_a_subsidy(which=0, percent=40, ceiling=None)

    assert (story.balance, progress().paid) == (Decimal("24.40"), Decimal("97.60"))


def test_a_debt_that_comes_back_from_an_heir_has_paid_no_instalment(story):
    story.begin(hero=ANA)
    story.days_pass(days=30)
    story.agree_on_instalments(which=0, waives=True)
    _heir, transfer = pass_to_an_heir(story)

    story.reverse(transfer.outgoing_id)

    assert (story.balance, progress().paid) == (122, 0)


def test_a_subsidy_that_takes_the_place_of_paid_instalments_does_not_make_them_late(story):
    story.begin(hero=ANA)
    story.days_pass(days=30)
    story.agree_on_instalments(which=0, waives=True)
    story.pay_an_instalment(which=0, percent=100)
    story.pay_an_instalment(which=0, percent=100)
    story.days_pass(days=60)

    story.grant_or_change_a_subsidy(which=0, percent=40, ceiling=None)

    assert (story.balance, progress().is_completed) == (Decimal("73.20") - 2 * Decimal("40.67"), True)


def test_a_later_subsidy_brings_back_no_costs_of_a_reminder_for_a_bill_that_was_paid_on_time(story):
    story.begin(hero=ANA)
    story.remind(days_late=14)
    story.pay_by_transfer(which=0, percent=100, dated="on time", named=True)
    story.grant_or_change_a_subsidy(which=0, percent=40, ceiling=None)

    story.bill_next_month(kwh=1000, unread=None, review=False)

    assert story.balance == 2 * Decimal("73.20") - 122

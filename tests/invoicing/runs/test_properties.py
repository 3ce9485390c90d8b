"""What must hold for any town, tried on seeded random ones. HEATBILLING_TEST_SEEDS tries more of them."""

import os
from collections import defaultdict
from fractions import Fraction
from io import StringIO

import pytest
from django.core.management import call_command

from accounting.verification.books import verify_books
from customers.models import DeliveryPoint
from heatbilling.core.periods import Month
from invoicing.models import Hold, Line, Run
from invoicing.runs.differences import compare_billed
from invoicing.runs.summary import summarise
from tests.support import plain_rules
from tests.support.builders import a_distributor, bill, correct
from tests.support.random_town import PRICES, RandomTown, write_tables

pytestmark = pytest.mark.django_db

SEEDS = range(int(os.environ.get("HEATBILLING_TEST_SEEDS", "2")))


def differences(*, afresh):
    points = list(DeliveryPoint.objects.values_list("pk", flat=True))
    return {
        each.contract.code: each.held.reason if each.held else [outcome for outcome in each.outcomes if outcome.lines]
        for each in compare_billed(points, afresh=afresh)
    }


def billed_nets():
    nets = defaultdict(lambda: defaultdict(Fraction))
    for contract, month, charge, net in Line.objects.values_list("document__contract__code", "month", "charge", "net"):
        nets[contract][Month.of(month), charge] += Fraction(net)
    return {contract: {key: net for key, net in own.items() if net} for contract, own in nets.items()}


def owed_by_the_plain_rules(town, months):
    """Each contract's nets, or None where it is held."""
    owed, closed_year = {}, (months[-1] + 1).year - 1
    codes = {row["delivery_point"] for row in town.rows["delivery_points"]}
    rules = {code: plain_rules.Rules(town, code, months[0].first_day, closed_year) for code in codes}
    for contract in town.rows["contracts"]:
        places = [row for row in town.rows["premises"] if row["premises"] == contract["premises"]]
        points = {month: plain_rules.latest(places, month.last_day)["delivery_point"] for month in months}
        try:
            nets = {month: rules[points[month]].owed(contract, month.last_day) for month in months}
            owed[contract["contract"]] = {(m, charge): net for m in months for charge, net in nets[m].items()}
        except plain_rules.Hold:
            owed[contract["contract"]] = None
    return owed


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("tariff", PRICES)
def test_facts_in_any_order_settle_to_what_the_rules_give(tariff, seed, tmp_path):
    first = Month(2024, 1) if tariff == "mestni-plinovodi" else Month(2024, 2) + 3 * (seed % 4)
    months = list(first.through(first + (13 if tariff == "mestni-plinovodi" else 5)))
    town = RandomTown(tariff, seed, first.first_day, months[-1].last_day)
    a_distributor("BA" if tariff == "travnik" else "SI")

    for month, batch in zip(months, town.batches(len(months), seed), strict=True):
        if any(batch.values()):
            call_command("import_data", str(write_tables(tmp_path / str(month), batch)), "--update", stdout=StringIO())
        assert differences(afresh=False) == differences(afresh=True), "a checkpoint hid a change"
        issue_date = (month + 1).first_day
        if tariff == "travnik":
            bill(str(month), on=month.first_day)
        bill(str(month), on=issue_date)
        assert summarise(Run.objects.first()).unexplained_kwh == 0, "the parts do not add up to the meters"
        assert bill(str(month), on=issue_date) == [], "a repeated run issued something"
    held = set(Hold.objects.values_list("contract__code", flat=True))
    correct(on=issue_date)

    owed, billed = owed_by_the_plain_rules(town, months), billed_nets()
    assert held == {contract for contract, nets in owed.items() if nets is None}
    assert len(held) < len(owed)
    for contract in owed.keys() - held:
        assert billed.get(contract, {}) == owed[contract], contract
    assert verify_books().problems == []

"""The limits themselves: that the docs state them, and that no fact's date or number lacks one."""

from datetime import date

import pytest
from django.apps import apps
from django.core.validators import MaxValueValidator
from django.db import models

from heatbilling.core import plausible
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.models import Fact
from tariffs.units import HIGHEST_USUAL_PRICE, PRICE_UNITS
from tests.support.environment import PROJECT

# A model or one field of it, and why it needs no entry in `limits`.
LIMITED_OTHERWISE = {
    "tariffs.Price.price": "by its unit",
    "tariffs.BasePrice.price": "by its unit",
    "customers.ContractPrice.price": "by its unit",
    "tariffs.CostSheet": "it only proposes prices, which have limits",
    "tariffs.PriceIndex.base_value": "an index has any scale, and the prices that it moves have limits",
    "tariffs.IndexValue.value": "an index has any scale, and the prices that it moves have limits",
    "tariffs.Charge.position": "an order, not a quantity",
    "tariffs.Season": "its own check asks for a real day",
    "tariffs.GroupLimit.up_to_kwh": "the acts' own limits reach hundreds of GWh",
    "customers.KeyShare.percent": "a key that does not comply is kept and passed over",
    "customers.ContractTerms.period_months": "one of five choices",
    "metering.Reading": "metering.reading_checks",
    "receivables.ReminderStep.level": "an order, not a quantity",
    "receivables.PrepaymentDemand": "only demand_prepayment and withdraw_demand write it",
    "banking.DebitFile": "no one types its figures",
    "complaints.Complaint": "file_complaint keeps it within its document",
    "accounting.AccountRule.vat_rate": "it only selects lines",
    "portal.ReportedMove": "report_move keeps it within the contract",
    "heatbilling.ClockDecision": "confirm_date takes its figures from the clock and the documents",
    "invoicing.NumberSkip": "invoicing.issuing.numbering checks the number against those issued here",
    "delivery.Notice.withdrawn_on": "no one types it: it is the day of the withdrawal",
    "recovery.Protection.lifted_on": "no one types it: it is the day on which staff end the protection",
    "recovery.RecoveryCase.file_by": "it is worked out from the debts, or from the day of opening",
    **{
        f"recovery.RecoveryCase.{name}": "recovery.cases refuses a step that is dated ahead"
        for name in ("filed_on", "decided_on", "closed_on")
    },
    "recovery.CaseCost.amount": "record_cost checks it as any other amount",
    "recovery.ConfirmationReply.their_balance": "the customer's own figure, which is shown and never booked",
}


def has_own_maximum(field):
    return any(isinstance(validator, MaxValueValidator) for validator in field._validators)


def test_every_date_and_number_of_a_fact_has_a_limit():
    lacking = [
        f"{model._meta.label}.{field.name}"
        for model in apps.get_models()
        if issubclass(model, Fact) and model._meta.label not in LIMITED_OTHERWISE
        for field in model._meta.fields
        if type(field) is models.DateField or isinstance(field, models.DecimalField | models.IntegerField)
        if field.editable and not (field.primary_key or field.name in model.limits or has_own_maximum(field))
    ]

    assert [name for name in lacking if name not in LIMITED_OTHERWISE] == []


def test_every_price_unit_has_a_range():
    assert {unit.dimension for unit in PRICE_UNITS.values()} == set(HIGHEST_USUAL_PRICE)


def as_cells(limit):
    if isinstance(limit, plausible.NumberLimit):
        usual = f"{limit.least_usual:,} to {limit.most_usual:,}".replace("-", "−")
        return usual, f"{limit.most:,}" if limit.most else "–"
    back = f"from {limit.usual_days_back:,} days back " if limit.usual_days_back else ""
    most = "–" if limit.most_days_ahead is None else f"{limit.most_days_ahead:,} days ahead"
    return f"{back}up to {limit.usual_days_ahead:,} days ahead", most


def test_the_docs_state_every_limit_in_the_order_of_the_code():
    table = (PROJECT / "docs/limits.md").read_text().split("|---|---|---|\n")[1].split("\n\n")[0]
    stated = [tuple(cell.strip() for cell in line.split("|")[2:4]) for line in table.splitlines()]
    limits = [as_cells(value) for value in vars(plausible).values() if isinstance(value, plausible.Limit)]

    assert stated == [*limits, *((f"up to {price:,}", "–") for price in HIGHEST_USUAL_PRICE.values())]


def verdict(limit, value, **today):
    try:
        with collecting_doubts() as doubts:
            limit.check(value, label="it", field="it", **today)
    except Refused as refusal:
        return refusal.code
    return doubts[0].code if doubts else "usual"


@pytest.mark.parametrize(
    ("days", "expected"), [(90, "usual"), (91, "unusual_number"), (366, "unusual_number"), (367, "impossible_number")]
)
def test_a_limit_includes_its_own_figure(days, expected):
    assert verdict(plausible.DAYS_TO_PAY, days) == expected


@pytest.mark.parametrize(
    ("limit", "day", "expected"),
    [
        (plausible.PAST_DAY, "2026-03-03", "usual"),
        (plausible.PAST_DAY, "2026-03-04", "impossible_date"),
        (plausible.PAYMENT_DAY, "2025-03-03", "unusual_date"),
        (plausible.FIRST_DAY, "2031-03-03", "unusual_date"),
        (plausible.FIRST_DAY, "2062-03-03", "impossible_date"),
        (plausible.FIRST_DAY, "1926-03-03", "unusual_date"),
        (plausible.FIRST_DAY, "0226-03-03", "impossible_date"),
        (plausible.LAST_DAY, "9999-12-31", "unusual_date"),
    ],
)
def test_a_date_is_judged_by_how_far_it_lies_from_today(limit, day, expected):
    assert verdict(limit, date.fromisoformat(day), today=date(2026, 3, 3)) == expected

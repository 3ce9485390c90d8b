"""A fact that the digest leaves out could be corrected without the bill ever following."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from customers.facts import ContractValues, KeyFacts, ReductionFacts, ServiceFacts
from heatbilling.core.dated import Dated
from heatbilling.core.periods import Month
from invoicing.calculation.digest import Checkpoints
from invoicing.calculation.site import Site
from invoicing.runs.loading import load_context, load_sites
from metering.scaling import Yardstick, Yardsticks
from tariffs.rules import Derivation, Factors

MONTH, DAY = Month(2026, 1), date(2026, 1, 15)
# The fields that cannot change an amount, or that reach the digest by another way.
LEFT_OUT = {
    "PointFacts.id": "it only keys the cache",
    "PointFacts.network_id": "it only chooses the yardsticks, which the digest has",
    "PointFacts.code": "only printed",
    "PointFacts.address": "only printed",
    "PremisesFacts.label": "only printed",
    "ContractFacts.code": "only printed",
    "ContractFacts.order_reference": "only printed",
    "ContractFacts.due_days": "it sets the due date of a new bill",
    "ContractValues.payer_id": "a correction goes to whoever was billed",
    "ContractValues.period_months": "it says when a month is billed, not for how much",
    "ContractValues.group_since": "the digest has each year's resulting group",
    "ReductionFacts.names": "only printed",
    "MeterFacts.code": "only printed",
    "TariffRules.group_limits": "the digest has each year's resulting group",
    "BillingContext.closed_year": "the digest has each year's resulting group",
    "BillingContext.previewing": "it only chooses the yardsticks, which the digest has",
}


def field_names(value):
    if is_dataclass(value):
        return [field.name for field in fields(value) if field.init]
    return getattr(value, "_fields", ())


def rebuilt(value, change):
    """A copy of a tree of facts, in which each field holds `change("Class.field", its value)`."""
    if isinstance(value, Month):
        return value
    if names := field_names(value):
        new = {n: change(f"{type(value).__name__}.{n}", rebuilt(getattr(value, n), change)) for n in names}
        return replace(value, **new) if is_dataclass(value) else value._replace(**new)
    if isinstance(value, Dated):
        return Dated(zip(value.starts, rebuilt(value.values, change), strict=True))
    if isinstance(value, Mapping):
        return {rebuilt(key, change): rebuilt(each, change) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(rebuilt(each, change) for each in value)
    return value


def another(name, value):
    if name == "UnitPrice.unit":
        return "kWh"
    if value is None or isinstance(value, bool):
        return not value
    if isinstance(value, str):
        return value + "x"
    if isinstance(value, date):
        return value - timedelta(days=1) if value > date.min else DAY
    if isinstance(value, Month | int | Decimal | Fraction):
        return value + 1
    if isinstance(value, Dated):
        return Dated()
    return {} if isinstance(value, Mapping) else ()


def with_every_field_in_use(facts):
    """An empty collection or a missing day could not be told from another."""
    [unit], prices = facts.point.premises, facts.point.tariff.price_lists
    values = {
        "SiteFacts.allocators": {unit.id: {MONTH.first_day: ("ok", Decimal(5))}},
        "SiteFacts.yardsticks": Yardsticks({("heat", MONTH): Yardstick([5], [6])}, {MONTH: Decimal(500)}),
        "PointFacts.keys": [KeyFacts(1, "heat", date(2025, 1, 1), DAY, "", {unit.id: Decimal(100)})],
        "PointFacts.reductions": [
            ReductionFacts("R1", "T", "capacity", MONTH.first_day, DAY, Decimal(50), "I", {"en": "A"})
        ],
        "ContractFacts.end": MONTH.last_day,
        "PointFacts.former_contracts": [replace(facts.point.contracts[0], id=0, end=DAY)],
        "PremisesFacts.points": Dated([(None, facts.point.id)]),
        "ContractFacts.terms": Dated([(DAY, ContractValues("I", "metered", 1, group_since=DAY))]),
        "ContractFacts.prices": prices,
        "ContractFacts.services": [ServiceFacts(DAY, "S1", "visit", Decimal(1))],
        "MeterFacts.removed": MONTH.last_day,
        "MeterFacts.decisions": {MONTH.last_day: "accepted"},
        "MeterFacts.faults": [(date(2025, 12, 31), DAY)],
        "TariffRules.seasons": ((1, 1, "winter"),),
        "TariffRules.derivations": {("energy", "II"): Derivation(Decimal(2), "energy", "I")},
        "TariffRules.heating_periods": ((MONTH.first_day, DAY),),
        "TariffRules.notes": {"en": "A note"},
        "TariffRules.factors": Dated([(None, Factors())]),
        "ChargeRule.groups": ("I",),
        "ChargeRule.purposes": {"en": "Heat"},
    }
    filled = rebuilt(facts, lambda name, value: values.get(name, value))
    tariff = filled.point.tariff
    versions = Dated([(None, tariff), (DAY, tariff)])
    return replace(filled, point=replace(filled.point, tariff=replace(tariff, versions=versions)))


def digest(facts, context):
    site = Site(facts, context)
    site.related = defaultdict(lambda: site)
    return [Checkpoints(context)._digest(site, each, MONTH, MONTH.last_day) for each in site.point.contracts]


def test_every_field_of_every_fact_is_in_the_digest_or_has_a_reason_not_to_be(house):
    context = load_context(first_month=Month(2025, 12))
    [site] = load_sites([house.premises.point_id], context)
    sample, names = (with_every_field_in_use(site.facts), context), set()

    def note(name, value):
        # A field that holds one further fact is judged by that fact's own fields.
        if isinstance(value, Month) or not field_names(value):
            names.add(name)
        return value

    def changed(field):
        return rebuilt(sample, lambda name, value: another(name, value) if name == field else value)

    unchanged = digest(*rebuilt(sample, note))

    assert unchanged == digest(*sample)
    assert {"MeterFacts.registers", "PointValues.billing_kw", "UnitPrice.amount", "KeyFacts.percents"} <= names
    # A new field belongs in invoicing/calculation/digest.py. If it is a collection, give it a value above too.
    assert {name for name in names if digest(*changed(name)) == unchanged} == set(LEFT_OUT)

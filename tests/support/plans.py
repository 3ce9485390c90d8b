"""Level payments and instalment plans in tests."""

from decimal import Decimal

from heatbilling.core.periods import Month
from invoicing.plans.instalments import agree_instalments
from invoicing.plans.level import store_level_plan
from invoicing.receivables.overdue import overdue_amount
from tests.support.builders import day


def level(contract, amount, first="2025-01"):
    return store_level_plan(contract=contract, first_month=Month.parse(first), amount=Decimal(amount), proposal=None)


def instalments(contract, count=3, on="2025-03-03", first_due="2025-03-17", **terms):
    return agree_instalments(
        customer=contract.customer, agreed_on=day(on), first_due=day(first_due), count=count, **terms
    )


def overdue(contract, on):
    return overdue_amount(contract.customer, on=day(on))


def asks(*documents):
    return [Decimal(document.particulars["account"]["to_pay"]) for document in documents]

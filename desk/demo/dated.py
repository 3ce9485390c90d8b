"""Changes by date: a business that is billed quarterly, a house that becomes a shop, and a substation to be shared."""

from customers.contract_terms import change_terms
from customers.history import change_point
from customers.models import Contract, Customer
from desk.demo.town import Town
from heatbilling.core.periods import Month

# The first house is the demo customer's, and the last three belong to other examples.
NEEDED_HOUSES = 6


def bill_a_business_quarterly(*, since: Month) -> None:
    businesses = Contract.objects.filter(customer__kind=Customer.Kind.COMPANY, customer__collective_bill=False)
    if contract := businesses.order_by("pk").first():
        change_terms(contract=contract, first_day=since.first_day, period_months=3, by="demo")


def open_a_shop(town: Town, month: Month) -> None:
    """In the middle of the month. Where groups go by consumption, the year's end changes them instead."""
    houses, groups = town.places.houses, town.tariff.groups
    if len(houses) >= NEEDED_HOUSES and len(groups) > 1 and not town.tariff.group_limits.exists():
        change_terms(contract=houses[-4], first_day=month.first_day.replace(day=16), group=groups[1], by="demo")


def plan_a_shared_substation(town: Town, month: Month) -> None:
    if len(houses := town.places.houses) >= NEEDED_HOUSES:
        change_point(premises=houses[-5].premises, point=houses[-4].premises.point, month=month, by="demo")

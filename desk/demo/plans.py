"""A household with level payments, and a debtor who has agreed instalments."""

from collections.abc import Sequence
from datetime import date

from customers.models import Contract, Customer
from heatbilling.core.money import cents
from heatbilling.core.periods import Month
from invoicing.issuing.payments import record_payment
from invoicing.plans.instalments import agree_instalments, record_acknowledgement
from invoicing.plans.level import store_level_plan
from invoicing.plans.proposals import propose_amount
from invoicing.receivables.overdue import overdue_amounts


def level_payments(houses: Sequence[Contract], *, since: Month) -> None:
    """For the last of these houses that has something to propose an amount from."""
    for contract in Contract.objects.filter(pk__in=[each.pk for each in houses], end=None).order_by("-pk")[:10]:
        proposal = propose_amount(contract, first_month=since, today=since.first_day)
        if proposal and not contract.customer.collective_bill and contract.start < since.first_day:
            store_level_plan(contract=contract, first_month=since, amount=None, proposal=proposal, by="demo")
            return


def instalments(*, today: date, but: int) -> None:
    """For the smallest debt worth it, so that the large ones are left to recover."""
    debts = {pk: amount for pk, amount in overdue_amounts(on=today).items() if amount >= 10 and pk != but}
    debtors = Customer.objects.filter(pk__in=list(debts)).exclude(contracts__level_plans__isnull=False)
    if customer := min(debtors, key=lambda each: (debts[each.pk], each.pk), default=None):
        first_due, down_payment = (Month.of(today) + 1).first_day.replace(day=15), cents(debts[customer.pk] / 5)
        plan = agree_instalments(
            customer=customer, agreed_on=today, first_due=first_due, count=4, down_payment=down_payment, by="demo"
        )
        record_acknowledgement(plan=plan, on=today, by="demo")
        record_payment(date=today, amount=down_payment, reference=plan.reference, booked_by="demo")

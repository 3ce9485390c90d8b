"""A debtor in enforcement, from whom something has been recovered."""

from datetime import date
from decimal import Decimal

from heatbilling.core.money import cents
from invoicing.issuing.payments import record_payment
from invoicing.receivables.loading import interest_law
from recovery.case_costs import record_cost
from recovery.case_debts import reference_of
from recovery.cases import advance_case, describe_case, enforceable_debts, open_enforcement
from recovery.models import CaseCost, RecoveryCase


def enforce_a_debt(*, today: date, but: int) -> None:
    """The debtor with the oldest debt. The case is of the latest day that has a rate of interest."""
    opened_on = min(today, max(rate.last_day for rate in interest_law().rates))
    unpaid = {debt.entry_id for debt in enforceable_debts(on=today) if debt.customer_id != but and debt.amount >= 10}
    debts = [debt for debt in enforceable_debts(on=opened_on) if debt.entry_id in unpaid]
    oldest = min(debts, key=lambda debt: (debt.due_date, debt.entry_id), default=None)
    if oldest is None:
        return
    [case] = open_enforcement(customer_ids=[oldest.customer_id], on=opened_on, by="demo")
    describe_case(case=case, court_number=f"DEMO 1/{today.year}", by="demo")
    record_cost(case=case, kind=CaseCost.Kind.COURT, amount=Decimal(44), on=today, by="demo")
    advance_case(case=case, status=RecoveryCase.Status.FILED, on=today, today=today, by="demo")
    record_payment(date=today, amount=cents(oldest.amount / 4), reference=reference_of(case), booked_by="demo")

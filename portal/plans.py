"""A customer's level payments and instalments, each with its own order to pay."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Sum
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from invoicing.documents.particulars import buyer_of, seller_of
from invoicing.documents.slips import Slip
from invoicing.plans.agreements import PlanStanding, standing_of
from invoicing.plans.models import InstalmentPlan
from invoicing.receivables.deferrals.asking import Asked, asked_under_plans
from invoicing.receivables.deferrals.loading import with_a_plan
from invoicing.receivables.models import Collection
from invoicing.receivables.sent_debits import awaited_debits
from portal.owing import PaymentOrder


@dataclass(frozen=True)
class PlanCard:
    asked: Asked
    # Empty for level payments.
    instalments: PlanStanding | None
    by_direct_debit: bool
    order: PaymentOrder | None


def plan_cards(customers: Sequence[Customer], *, distributor: Distributor, today: date) -> list[PlanCard]:
    have_plans = set(with_a_plan([customer.pk for customer in customers]))
    return [
        _card(asked, customer, distributor, today)
        for customer in customers
        if customer.pk in have_plans
        for asked in asked_under_plans(customer.pk, on=today)
    ]


def _card(asked: Asked, customer: Customer, distributor: Distributor, today: date) -> PlanCard:
    standing = standing_of(asked.plan, on=today) if isinstance(asked.plan, InstalmentPlan) else None
    if standing:
        due = [row for row in standing.rows if row.unpaid and row.instalment.due_date <= max(today, asked.due_date)]
        debited = sum((row.unpaid for row in due if row.debit_on), ZERO)
        purpose = _("Instalment plan %s") % standing.plan.code
    else:
        own = {"document__entry__in": asked.entry_ids}
        coming = Collection.objects.filter(status=Collection.Status.PLANNED, **own) | awaited_debits().filter(**own)
        debited = coming.aggregate(sum=Sum("announced"))["sum"] or ZERO
        purpose = _("Level payment, customer %s") % customer.code
    order = None
    if asked.amount > debited:
        slip = Slip(
            payer=buyer_of(customer),
            payee=seller_of(distributor),
            amount=asked.amount - debited,
            purpose=purpose,
            reference=asked.reference,
            due_date=max(asked.due_date, today),
        )
        order = PaymentOrder(slip, distributor.currency)
    return PlanCard(asked, standing, debited > 0, order)

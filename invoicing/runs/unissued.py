"""What a further run would issue, found without calculating the whole town."""

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce, Mod, NullIf

from customers.models import Contract, ContractTerms
from heatbilling.core.periods import Month
from invoicing.models import BilledMonth
from invoicing.runs.differences import waiting_differences
from invoicing.runs.loading import months_run

# Ended contracts have to be calculated, so only the latest few delivery points are.
MOST_ENDED = 30


def unbilled_contracts(month: Month) -> QuerySet[Contract]:
    """Those whose bill was cancelled or is held, or that were entered after the run. A longer period may wait."""
    period = Coalesce(Subquery(_terms(month).values("period_months")[:1]), 1)
    contracts = _without_bill(month).alias(months_left=Mod(Value(month.number), period))
    return contracts.filter(Q(months_left=0) | Q(end__lte=month.last_day))


def unbilled_in_advance(month: Month) -> int:
    """Flat rates that could be billed since the month's first day. Before the first run nothing is due."""
    if not months_run().filter(month__lte=month.first_day).exists():
        return 0
    billing = Coalesce(NullIf(Subquery(_terms(month).values("billing")[:1]), Value("")), F("billing"))
    changes = ContractTerms.objects.filter(
        contract=OuterRef("pk"), valid_from__gt=month.first_day, valid_from__lte=month.last_day
    )
    in_advance = unbilled_contracts(month).filter(~Exists(changes), premises__point__tariff__flat_in_advance=True)
    return in_advance.alias(billing_then=billing).filter(billing_then="flat").count()


def ended_with_differences(month: Month) -> int:
    """Contracts that get no next bill, and are owed a credit note or owe a settlement."""
    recent = BilledMonth.objects.filter(contract=OuterRef("pk"), month__gte=(month - 1).first_day)
    ended = Contract.objects.filter(Exists(recent), end__lte=(month + 1).last_day)
    # A month billed past the contract's end is the surest sign of a credit.
    overbilled = BilledMonth.objects.filter(contract=OuterRef("pk"), month__gt=OuterRef("end")).exclude(net=0)
    ended = ended.filter(Q(end__lte=month.last_day) | Exists(recent.filter(month=(month + 1).first_day)))
    ended = ended.alias(is_overbilled=Exists(overbilled)).order_by("-is_overbilled", "-end", "-pk")
    points = dict(ended.values_list("pk", "premises__point")[:MOST_ENDED])
    differences = waiting_differences(set(points.values())) if points else []
    return sum(each.contract_id in points and bool(each.charges) for each in differences)


def _without_bill(month: Month) -> QuerySet[Contract]:
    billed = BilledMonth.objects.filter(contract=OuterRef("pk"), month=month.first_day)
    return Contract.objects.filter(
        ~Exists(billed), Q(end=None) | Q(end__gte=month.first_day), start__lte=month.last_day
    )


def _terms(month: Month) -> QuerySet[ContractTerms]:
    return ContractTerms.objects.filter(contract=OuterRef("pk"), valid_from__lte=month.first_day).order_by(
        "-valid_from"
    )

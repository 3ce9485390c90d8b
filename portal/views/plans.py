from decimal import Decimal

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from invoicing.plans.agreements import standing_of
from invoicing.plans.level import next_month_to_bill, request_level_payments
from invoicing.plans.models import InstalmentPlan
from invoicing.plans.outlook import outlooks
from invoicing.plans.proposals import propose_amount
from invoicing.receivables.deferrals.level_bills import running_plans, standings_of
from portal.forms.fields import FigureField
from portal.views.base import posted, refusal_shown_in, show, signed_in
from portal.views.contracts import choose_contract
from portal.visitors import Visitor

PLANS_SHOWN = 10


class AmountForm(forms.Form):
    amount = FigureField(
        label=gettext_lazy("amount on each bill"), min_value=Decimal("0.01"), max_digits=9, decimal_places=2
    )


@signed_in("bills")
def level_payments(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    return choose_contract(request, visitor, "portal:level_plan", _("Level payments"))


@signed_in("bills")
def level_plan(request: HttpRequest, visitor: Visitor, contract_id: int) -> HttpResponse:
    contract = get_object_or_404(visitor.contracts, pk=contract_id)
    today = timezone.localdate()
    month = next_month_to_bill(contract, today=today)
    # Another's bills, and what they have paid, are not the contract holder's to see.
    pays = contract.payer_on(month.first_day) == contract.customer
    plan = running_plans().filter(contract=contract).order_by("first_month").first()
    plan = plan if plan and contract.payer_on(plan.first_month) == contract.customer else None
    may_ask = pays and not (contract.end and contract.end < today)
    proposal = propose_amount(contract, first_month=month, today=today) if may_ask and not plan else None
    form = AmountForm(posted(request), initial={"amount": proposal and proposal.amount}) if may_ask else None
    if form and form.is_valid():
        with refusal_shown_in(form):
            request_level_payments(contract=contract, on=today, **form.cleaned_data)
            messages.success(request, _("Thank you. We have your request, and you will see our answer here."))
            return redirect("portal:level_plan", contract.pk)
    return show(
        request,
        "level",
        _("Level payments"),
        contract=contract,
        plan=plan,
        year=plan and standings_of([plan.pk]).get(plan.pk),
        outlook=plan and outlooks([plan.pk]).get(plan.pk),
        proposal=proposal,
        wish=contract.level_requests.first() if pays else None,
        form=form,
        currency=visitor.seller.currency,
    )


@signed_in("bills")
def instalments(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    plans = InstalmentPlan.objects.filter(customer__in=visitor.accounts)[:PLANS_SHOWN]
    standings = [standing_of(plan, on=timezone.localdate()) for plan in plans]
    return show(request, "instalments", _("Your instalments"), standings=standings, currency=visitor.seller.currency)

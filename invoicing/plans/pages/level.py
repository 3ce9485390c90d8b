from decimal import Decimal

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.periods import Month
from heatbilling.staff.forms import MonthField, NumberField, StaffForm, lookup_field
from heatbilling.staff.pages import require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.plans import level
from invoicing.plans.models import LevelItem, LevelPlan, LevelRequest
from invoicing.plans.outlook import drifting_plans, outlooks, plans_to_renew, unclosed_plans
from invoicing.plans.pages.showing import refusal_in, show
from invoicing.plans.proposals import propose_amount, propose_amounts
from invoicing.receivables.deferrals.level_bills import running_plans, standings_of

VIEW, ADD, CHANGE = (f"plans.{action}_levelplan" for action in ("view", "add", "change"))
SHOWN = 50


def _amount_field(**options: object) -> NumberField:
    return NumberField(min_value=Decimal("0.01"), max_digits=11, decimal_places=2, **options)  # type: ignore[arg-type]


class ContractForm(StaffForm):
    contract = lookup_field(LevelPlan, "contract")


class AmountForm(StaffForm):
    amount = _amount_field(label=_("amount on each bill"))


class StartForm(AmountForm):
    first_month = MonthField(label=_("first month"))


class EndForm(StaffForm):
    days_to_pay = forms.IntegerField(label=_("days to pay"), min_value=0, max_value=366, initial=15)


class RenewalForm(StaffForm):
    """An amount for each plan. One that is left empty is not renewed now."""

    def __init__(self, data: object, *, amounts: dict[int, Decimal | None]) -> None:
        super().__init__(data)
        for pk, amount in amounts.items():
            self.fields[f"plan_{pk}"] = _amount_field(label=_("New amount"), initial=amount, required=False)

    def amounts(self) -> dict[int, Decimal]:
        return {int(name.removeprefix("plan_")): amount for name, amount in self.cleaned_data.items() if amount}


@staff_page(
    "level-payments/",
    name="level_payments",
    permission=VIEW,
    title=_("Level payments"),
    menu=MenuEntry(Section.MONEY, "equal", 46),
)
def overview(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    due = plans_to_renew().select_related("contract__customer").order_by("pk")
    page = Paginator(due, SHOWN).get_page(request.GET.get("page"))
    proposals = propose_amounts([(plan.contract, plan.last_month + 1) for plan in page], today=today) if page else {}
    amounts = {plan.pk: proposals[plan.contract_id].amount if plan.contract_id in proposals else None for plan in page}
    form = RenewalForm(request.POST or None, amounts=amounts)
    if form.is_valid():
        require(request, ADD)
        with refusal_in(form):
            renewed = level.renew_level_plans(amounts=form.amounts(), today=today, by=request.user.get_username())
            messages.success(request, gettext("Plans renewed: %s.") % len(renewed))
            return redirect("staff:level_payments")
    drifting = drifting_plans()
    plans = LevelPlan.objects.select_related("contract__customer").in_bulk([each.plan_id for each in drifting[:SHOWN]])
    waiting = LevelRequest.objects.filter(status=LevelRequest.Status.WAITING).select_related("contract__customer")
    return show(
        request,
        "level_payments",
        requests=waiting.order_by("pk")[:SHOWN],
        drifting=[(plans[each.plan_id], each) for each in drifting[:SHOWN]],
        drifting_count=len(drifting),
        unclosed=unclosed_plans(today=today).select_related("contract__customer")[:SHOWN],
        form=form,
        page=page,
        renewals=[(plan, form[f"plan_{plan.pk}"]) for plan in page],
    )


@staff_page("level-payments/new/", name="level_plan_new", permission=ADD, title=_("Start level payments"))
def start(request: HttpRequest) -> HttpResponseBase:
    choice = ContractForm(request.GET or None)
    if not choice.is_valid():
        return show(request, "choose", form=choice)
    contract, today = choice.cleaned_data["contract"], timezone.localdate()
    month = level.next_month_to_bill(contract, today=today)
    proposal = propose_amount(contract, first_month=month, today=today)
    initial = {"first_month": month.first_day, "amount": proposal and proposal.amount}
    form = StartForm(request.POST or None, initial=initial)
    if form.is_valid():
        with refusal_in(form):
            plan = level.start_level_plan(
                contract=contract,
                first_month=Month.of(form.cleaned_data["first_month"]),
                amount=form.cleaned_data["amount"],
                today=today,
                by=request.user.get_username(),
            )
            return redirect("staff:level_plan", plan.pk)
    return show(request, "level_start", form=form, contract=contract, customer=contract.customer, proposal=proposal)


@staff_page("level-payments/<int:pk>/", name="level_plan", permission=VIEW, title=_("Level payments"))
def plan_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    plan = get_object_or_404(LevelPlan.objects.select_related("contract__customer"), pk=pk)
    step, by = request.POST.get("step"), request.user.get_username()
    outlook = outlooks([pk]).get(pk)
    proposed = outlook.better_amount if outlook and outlook.drifts else plan.amount
    change = AmountForm(request.POST if step == "change" else None, initial={"amount": proposed})
    end = EndForm(request.POST if step == "end" else None)
    if step:
        require(request, CHANGE)
    if step == "stop_renewing":
        level.stop_renewing(plan_ids=[pk], by=by)
        return redirect("staff:level_plan", pk)
    if change.is_valid():
        with refusal_in(change):
            level.change_level_amount(plan=plan, by=by, **change.cleaned_data)
            messages.success(request, gettext("The new amount applies from the next bill."))
            return redirect("staff:level_plan", pk)
    if end.is_valid():
        with refusal_in(end):
            level.end_level_plan(plan=plan, on=timezone.localdate(), by=by, **end.cleaned_data)
            return redirect("staff:level_plan", pk)
    return show(
        request,
        "level_plan",
        plan=plan,
        contract=plan.contract,
        customer=plan.contract.customer,
        year=standings_of([pk]).get(pk),
        items=plan.items.exclude(role=LevelItem.Role.SPENT).select_related("entry").order_by("pk"),
        outlook=outlook,
        is_running=running_plans().filter(pk=pk).exists(),
        change=change,
        end=end,
    )


@staff_page(
    "level-payments/requests/<int:pk>/",
    name="level_request",
    permission="plans.view_levelrequest",
    title=_("Request for level payments"),
)
def request_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    wish = get_object_or_404(LevelRequest.objects.select_related("contract__customer"), pk=pk)
    today = timezone.localdate()
    declines = "decline" in request.POST
    form = AmountForm(request.POST or None, initial={"amount": wish.amount})
    form.fields["amount"].required = not declines
    if form.is_valid():
        require(request, "plans.change_levelrequest")
        amount = None if declines else form.cleaned_data["amount"]
        with refusal_in(form):
            plan = level.decide_level_request(request=wish, amount=amount, on=today, by=request.user.get_username())
            return redirect("staff:level_plan", plan.pk) if plan else redirect("staff:level_payments")
    contract = wish.contract
    return show(
        request,
        "level_request",
        wish=wish,
        form=form,
        contract=contract,
        customer=contract.customer,
        plan=running_plans().filter(contract=contract).order_by("first_month").first(),
        proposal=propose_amount(contract, first_month=level.next_month_to_bill(contract, today=today), today=today),
    )

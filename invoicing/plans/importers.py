"""The tables `level_payments` and `instalment_plans`."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from heatbilling.tables.columns import Column, Kind
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import Outcome
from heatbilling.tables.showing import shown
from heatbilling.tables.storing import by_code, refuse_as_repeat, resolve, standing, with_more_zeros
from invoicing.plans.instalments import agree_instalments, record_acknowledgement
from invoicing.plans.level import change_level_amount, lock_payers, store_level_plan
from invoicing.plans.models import InstalmentPlan, LevelPlan
from invoicing.plans.proposals import propose_amounts
from invoicing.receivables.ledger import lock_accounts


@register
class LevelPayments(Table):
    name = "level_payments"
    title = _("Level payments")
    position = 145
    models = [LevelPlan]
    locks_accounts = True
    key = ("contract", "first_month")
    columns = [
        Column("contract", Kind.CODE, required=True),
        Column("first_month", Kind.MONTH, required=True),
        Column("amount", Kind.NUMBER, required=True),
    ]
    lookups = {"contract": "contract__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "contract", Contract.objects.select_related("customer"), job, table="contracts")
        rows = sorted(standing(rows), key=lambda row: row["first_month"])
        plans = LevelPlan.objects.filter(contract__in={row["contract"].pk for row in rows})
        stored = {(plan.contract_id, plan.first_month): plan for plan in plans}
        new = [row for row in rows if (row["contract"].pk, row["first_month"]) not in stored]
        lock_payers({row["contract"] for row in rows})
        proposals = {}
        for month in {row["first_month"] for row in new}:
            wanted = [(row["contract"], Month.of(month)) for row in new if row["first_month"] == month]
            proposals[month] = propose_amounts(wanted, today=timezone.localdate())
        for row in rows:
            contract, month, amount = row["contract"], row["first_month"], row["amount"]
            plan = stored.get((contract.pk, month))
            with job.checking(row):
                if plan is None:
                    proposal = proposals[month].get(contract.pk)
                    store_level_plan(contract=contract, first_month=Month.of(month), amount=amount, proposal=proposal)
                    row.mark(Outcome.ADDED)
                elif plan.amount != amount and job.options.update:
                    change_level_amount(plan=plan, amount=amount)
                    row.mark(Outcome.CHANGED)
                elif plan.amount != amount:
                    job.refuse_difference(row, "amount", stored=shown(plan.amount), given=shown(amount))


@register
class InstalmentPlans(Table):
    """After the payments, so that a plan covers only what those had left unpaid on its day."""

    name = "instalment_plans"
    title = _("Instalment plans")
    position = 146
    models = [InstalmentPlan]
    locks_accounts = True
    key = ("plan",)
    columns = [
        Column("plan", Kind.CODE, required=True),
        Column("customer", Kind.CODE, required=True),
        Column("agreed_on", Kind.DATE, required=True),
        Column("first_due", Kind.DATE, required=True),
        Column("instalments", Kind.WHOLE, required=True),
        Column("down_payment", Kind.NUMBER),
        Column("acknowledged_on", Kind.DATE),
    ]
    lookups = {"plan": "code", "customer": "customer__code", "instalments": "count"}
    _COLUMN_OF_FIELD = {"code": "plan", "count": "instalments", "on": "acknowledged_on"}

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "customer", Customer.objects.all(), job, table="customers")
        stored = by_code(InstalmentPlan.objects.select_related("customer"), (row["plan"] for row in rows))
        new = {row["plan"]: row for row in standing(rows) if row["plan"] not in stored}
        for twin in with_more_zeros(InstalmentPlan.objects.all(), new):
            refuse_as_repeat(new[twin.code.lstrip("0")], "plan", job=job, of=twin.code)
        lock_accounts({row["customer"].pk for row in standing(rows)})
        for row in sorted(standing(rows), key=lambda row: row["agreed_on"]):
            with job.checking(row, self._COLUMN_OF_FIELD):
                if plan := stored.get(row["plan"]):
                    self._compare(row, plan, job)
                else:
                    plan = agree_instalments(
                        code=row["plan"],
                        customer=row["customer"],
                        agreed_on=row["agreed_on"],
                        first_due=row["first_due"],
                        count=row["instalments"],
                        down_payment=row.get("down_payment") or ZERO,
                    )
                    row.mark(Outcome.ADDED)
                signed = row.get("acknowledged_on")
                if signed and signed != plan.acknowledged_on and not row.refused:
                    self._sign(row, plan, job, is_new=row["plan"] in new)

    def _compare(self, row: Row, plan: InstalmentPlan, job: Job) -> None:
        agreed: dict[str, Any] = {
            "customer": plan.customer,
            "agreed_on": plan.agreed_on,
            "first_due": plan.first_due,
            "instalments": plan.count,
            "down_payment": plan.down_payment,
        }
        for column, value in agreed.items():
            if row.get(column) is not None and row[column] != value:
                text = gettext("The plan was agreed with %s here, and cannot be changed. End it and agree a new one.")
                job.refuse(row, column, text % shown(value))

    def _sign(self, row: Row, plan: InstalmentPlan, job: Job, *, is_new: bool) -> None:
        if is_new or job.options.update:
            record_acknowledgement(plan=plan, on=row["acknowledged_on"])
            row.mark(Outcome.ADDED if is_new else Outcome.CHANGED)
        else:
            stored, given = shown(plan.acknowledged_on), shown(row["acknowledged_on"])
            job.refuse_difference(row, "acknowledged_on", stored=stored, given=given)

"""How an instalment plan stands, and its printed agreement and slips."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.holidays import working_day_from
from heatbilling.core.money import ZERO
from heatbilling.printing.pdf import render_pdf
from invoicing.documents.references import spaced
from invoicing.documents.slips import Slip
from invoicing.plans.models import Instalment, InstalmentPlan
from invoicing.receivables.deferrals.loading import Progress, progress_of
from invoicing.receivables.mandates import announced_day
from invoicing.receivables.models import Collection
from invoicing.receivables.sent_debits import awaited_debits


class ScheduleRow(NamedTuple):
    instalment: Instalment
    unpaid: Decimal
    is_late: bool
    # The day on which the bank is to collect it, if that is still to come.
    debit_on: date | None

    @property
    def name(self) -> str:
        return _("Instalment %s") % self.instalment.place if self.instalment.place else _("Down payment")


@dataclass(frozen=True)
class PlanStanding:
    plan: InstalmentPlan
    progress: Progress
    rows: list[ScheduleRow]
    on: date

    @property
    def holds(self) -> bool:
        return self.progress.holds_on(self.on)

    @property
    def unpaid(self) -> Decimal:
        return max(self.plan.total - self.progress.paid, ZERO)

    @property
    def status(self) -> str:
        return status_of(self.progress, on=self.on)

    @property
    def reference(self) -> str:
        return spaced(self.plan.reference)


def status_of(progress: Progress, *, on: date) -> str:
    if progress.is_completed:
        return pgettext("a plan", "completed")
    if progress.holds_on(on):
        return pgettext("a plan", "under way")
    day = formatting.day(progress.over_from)
    return _("ended on %s") % day if progress.over_from == progress.ended_on else _("lapsed on %s") % day


def standing_of(plan: InstalmentPlan, *, on: date) -> PlanStanding:
    progress, country = progress_of([plan.pk])[plan.pk], plan.particulars["seller"]["country"]
    own = Collection.objects.filter(instalment__plan=plan).select_related("mandate")
    coming = [*own.filter(status=Collection.Status.PLANNED), *awaited_debits().filter(instalment__plan=plan)]
    debits = {each.instalment_id: each.collect_on or _debit_day(each, plan) for each in coming}
    rows = []
    for each in plan.instalments.all():
        unpaid = min(max(each.cumulative - progress.paid, ZERO), each.amount)
        debit_on = debits.get(each.pk) if unpaid and progress.holds_on(on) else None
        is_late = bool(unpaid) and not debit_on and working_day_from(each.due_date, country) < on
        rows.append(ScheduleRow(each, unpaid, is_late, debit_on))
    return PlanStanding(plan, progress, rows, on)


def _debit_day(collection: Collection, plan: InstalmentPlan) -> date:
    notice_days = collection.mandate.notice_days
    return announced_day(issue_date=plan.agreed_on, due_date=collection.due_date, notice_days=notice_days)


def agreement_pdf(plan: InstalmentPlan) -> bytes:
    """As it was agreed, whatever has been paid since."""
    collections = list(Collection.objects.filter(instalment__plan=plan).select_related("mandate"))
    debits = {each.instalment_id: _debit_day(each, plan) for each in collections}
    context = {
        "debts": plan.debts.filter(is_passed_on=False).select_related("entry").order_by("entry__due_date", "entry_id"),
        "rows": [ScheduleRow(each, each.amount, False, debits.get(each.pk)) for each in plan.instalments.all()],
        "mandate": collections[0].mandate if collections else None,
    }
    return render_pdf("plans/pdf/agreement.html", _context(plan) | context, language=plan.language)


def slips_pdf(plan: InstalmentPlan, *, on: date) -> bytes:
    """A page for each instalment that the customer has still to pay themselves."""
    standing = standing_of(plan, on=on)
    rows = [row for row in standing.rows if row.unpaid and not row.debit_on and standing.holds]
    if not rows:
        raise Refused(_("No instalment of this plan is left to pay with a slip."), code="no_slips")
    with translation.override(plan.language):
        slips = [
            Slip(
                payer=plan.particulars["buyer"],
                payee=plan.particulars["seller"],
                amount=row.unpaid,
                purpose=f"{row.name}, {plan.code}",
                reference=plan.reference,
                due_date=row.instalment.due_date,
            )
            for row in rows
        ]
    return render_pdf("plans/pdf/slips.html", _context(plan) | {"slips": slips}, language=plan.language)


def _context(plan: InstalmentPlan) -> dict[str, Any]:
    return {
        **plan.particulars,
        "plan": plan,
        "recipient": plan.particulars["buyer"],
        "reference": spaced(plan.reference),
    }

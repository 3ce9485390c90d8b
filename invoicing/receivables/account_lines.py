"""The lines that an account adds to a document, worded in the active language. It reads nothing."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.money import ZERO, plain, round_to
from heatbilling.core.periods import Month, count_days
from invoicing.calculation.lines import DraftLine
from invoicing.calculation.workings import InterestStretch, Workings
from invoicing.documents.drafts import Draft
from invoicing.receivables.debts import Accrued, Debt
from invoicing.receivables.interest import InterestLaw


def lump_sum(
    *,
    month: Month,
    name: str,
    net: Decimal,
    workings: Workings,
    vat_rate: Decimal | None = None,
    concerns_id: int | None = None,
) -> DraftLine:
    return DraftLine(
        month=month,
        charge=workings["base"],
        name=name,
        quantity=Decimal(1 if net > 0 else -1),
        unit="piece",
        price=abs(net),
        net=net,
        vat_rate=vat_rate,
        concerns_id=concerns_id,
        workings=workings,
    )


def interest_line(
    debt: Debt, law: InterestLaw, *, month: Month, issue_date: date, demand: bool = False
) -> DraftLine | None:
    """What has accrued less what was charged before. With `demand`, unpaid amounts accrue too. May raise NoRate."""
    accrued = debt.interest(law, paid_to=issue_date, unpaid_to=issue_date if demand else None)
    charged = debt.total("interest")
    if accrued.amount == charged:
        return None
    workings: Workings = {
        "base": "interest",
        "ledger_entry": debt.id,
        "interest": statement_rows(accrued),
        "charged_before": str(charged),
        "notes": _interest_notes(debt, law, accrued),
    }
    if demand:
        workings["demanded_to"] = issue_date.isoformat()
    name = _("Default interest on %s") if accrued.amount > charged else _("Default interest returned on %s")
    net = accrued.amount - charged
    return lump_sum(month=month, name=name % debt.code, net=net, workings=workings, concerns_id=debt.document_id)


def statement_rows(accrued: Accrued) -> list[InterestStretch]:
    return [
        {
            "principal": str(part),
            "first_day": stretch.first_day.isoformat(),
            "last_day": stretch.last_day.isoformat(),
            "days": count_days(stretch.first_day, stretch.last_day),
            "percent": plain(stretch.percent),
            "amount": str(round_to(stretch.factor * int(part * 100) / 100, 4)),
        }
        for part, stretch in accrued.rows
    ]


def _interest_notes(debt: Debt, law: InterestLaw, accrued: Accrued) -> list[str]:
    notes = []
    if accrued.rows and law.is_conformal:
        notes.append(
            _("Each whole year earns amount × rate; other days amount × ((1 + rate)^(days / days in the year) − 1).")
        )
    elif accrued.rows:
        notes.append(_("Interest is amount × rate × days / days in the year."))
    if debt.principal < debt.billed_principal:
        notes.append(_("A correction lowered the principal to %s.") % formatting.amount(debt.principal))
    if accrued.capped:
        notes.append(_("Interest is limited to the principal, %s.") % formatting.amount(debt.principal))
    return notes


def costs_line(debt: Debt, *, month: Month) -> DraftLine | None:
    if not debt.costs_to_charge:
        return None
    days = [note.day for note in debt.notes if note.kind == "reminded" and note.day]
    name = _("Reminder costs for %s") if debt.costs_to_charge > 0 else _("Reminder costs returned for %s")
    notes = [_("The last reminder was dated %s.") % formatting.day(max(days))] if days else []
    return lump_sum(
        month=month,
        name=name % debt.code,
        net=debt.costs_to_charge,
        workings={"base": "costs", "ledger_entry": debt.id, "notes": notes},
        concerns_id=debt.document_id,
    )


def prepayment_line(debt: Debt, draft: Draft, *, is_last: bool) -> DraftLine | None:
    """Deduct a prepayment at the VAT rate that it bore, as far as the bill goes. The last bill returns all of it."""
    notes = [note for note in debt.notes if note.kind == "prepayment"]
    left = debt.total("prepayment")
    if not left:
        return None
    if left > 0 and not is_last:
        if notes[0].day and draft.month < Month.of(notes[0].day):
            return None
        left = min(left, sum((line.net for line in draft.lines if line.vat_rate is not None), ZERO))
        if left <= 0:
            return None
    # It is negative where a prepayment was cancelled after it had been deducted.
    name = _("Prepayment %s deducted") if left > 0 else _("Cancelled prepayment %s added back")
    remarks = [_("VAT on this amount was accounted for when the prepayment was received.")] if left > 0 else []
    return lump_sum(
        month=draft.month,
        name=name % debt.code,
        net=-left,
        workings={"base": "prepayment", "ledger_entry": debt.id, "notes": remarks},
        vat_rate=notes[0].vat_rate,
        concerns_id=debt.document_id,
    )

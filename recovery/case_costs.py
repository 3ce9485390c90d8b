"""What a case has cost, and charging that to the debtor once the court has awarded it."""

from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.utils import translation
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from heatbilling.core.saving import save_checked
from invoicing.calculation.lines import DraftLine
from invoicing.documents.drafts import Draft
from invoicing.documents.one_off import language_of, particulars_for
from invoicing.issuing.issue import issue_document
from invoicing.models import Document
from invoicing.receivables.blocks import block_debt
from invoicing.receivables.ledger import check_amount
from invoicing.receivables.models import DebtBlock
from recovery.cases import lock_case
from recovery.models import CaseCost, CaseDebt, RecoveryCase

DAYS_TO_PAY = 8


def uncharged_costs(case: RecoveryCase) -> QuerySet[CaseCost]:
    return case.costs.filter(Q(document=None) | Q(document__cancellation__isnull=False))


def record_cost(*, case: RecoveryCase, kind: str, amount: Decimal, on: date, by: str = "") -> CaseCost:
    check_amount(amount)
    if kind == CaseCost.Kind.INTEREST and case.kind != RecoveryCase.Kind.INSOLVENCY:
        text = _("In an enforcement, interest is charged as on any other debt.")
        raise Refused(text, code="not_an_insolvency", field="kind")
    with operation_by(by):
        case = lock_record(case)
        if case.costs.filter(kind=kind, amount=amount).exists():
            doubt(_("This case has such a cost already."), code="repeated_cost", field="amount")
        return save_checked(CaseCost(case=case, kind=kind, amount=amount, date=on))


def remove_cost(*, case: RecoveryCase, cost_id: int, by: str = "") -> None:
    with operation_by(by):
        if not uncharged_costs(lock_record(case)).filter(pk=cost_id).delete()[0]:
            raise Refused(_("Only a cost that is not charged can be removed."), code="cost_is_charged")


def charge_costs(*, case: RecoveryCase, on: date, by: str = "") -> Document:
    """One document outside VAT. It joins the case's debts, so that the case's reference pays it."""
    with operation_by(by):
        case, _entry_ids = lock_case(case)
        if case.decided_on is None or case.status == RecoveryCase.Status.WITHDRAWN:
            raise Refused(_("Costs are charged only once the court has granted the case."), code="not_granted")
        costs, language = list(uncharged_costs(case)), language_of(case.customer)
        if not costs:
            raise Refused(_("There is nothing to bill."), code="nothing_to_bill")
        with translation.override(language):
            lines = [_line(cost, case, Month.of(on)) for cost in costs]
        draft = Draft(
            customer_id=case.customer_id,
            contract_id=None,
            purpose=Document.Purpose.FEE,
            month=Month.of(on),
            due_days=DAYS_TO_PAY,
            language=language,
            lines=lines,
            particulars=particulars_for(case.customer, None),
            issued_by=by,
        )
        document = issue_document(draft, issue_date=on)
        CaseCost.objects.filter(pk__in=[cost.pk for cost in costs]).update(document=document)
        debt = document.entry
        amounts = {"amount": debt.amount, "principal": debt.amount, "interest": ZERO}
        CaseDebt.objects.create(case=case, entry=debt, due_date=debt.due_date, is_costs=True, **amounts)
        block_debt(debt=debt, reason=DebtBlock.Reason(case.kind), amount=debt.amount, first_day=on, by=by)
        return document


def _line(cost: CaseCost, case: RecoveryCase, month: Month) -> DraftLine:
    return DraftLine(
        month=month,
        charge=cost.kind,
        name=f"{capfirst(cost.get_kind_display())}, {case.court_number or case}",
        quantity=Decimal(1),
        unit="piece",
        price=cost.amount,
        net=cost.amount,
        vat_rate=None,
        workings={"base": "fee", "notes": []},
    )

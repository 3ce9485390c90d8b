"""Opening cases of enforcement and insolvency, and recording what the court does."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from django.utils.translation import gettext as _

from customers.duplicates import check_in_use
from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.holidays import working_day_from
from heatbilling.core.locks import Lock, lock, lock_record
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY, Month
from heatbilling.core.plausible import PAST_DAY
from heatbilling.core.saving import save_checked
from invoicing.issuing.succession import check_no_debit_is_awaited
from invoicing.receivables.blocks import block_debt, lift_block
from invoicing.receivables.ledger import lock_accounts, mark_waiting, settle_again
from invoicing.receivables.loading import interest_law, load_debts
from invoicing.receivables.models import DebtBlock, Entry, OpenItem
from invoicing.receivables.overdue import OpenDebt, open_debts, overdue_debts
from invoicing.receivables.reports import lapsing_debts
from invoicing.receivables.statements import uncharged_interest
from recovery.case_debts import balance_of, entries_of
from recovery.models import CaseDebt, Protection, RecoveryCase
from recovery.safeguards import debts_in_cases, of_customers, protected

Kind, Status, Reason = RecoveryCase.Kind, RecoveryCase.Status, DebtBlock.Reason
DETAILS = ("court", "court_number", "means", "note")
# The months in which a claim must be filed, by kind of proceedings.
BANKRUPTCY_MONTHS, SETTLEMENT_MONTHS = 3, 1


def enforceable_debts(*, on: date, customer_ids: Collection[int] | None = None) -> list[OpenDebt]:
    """Overdue in full, so neither disputed nor under a plan that holds; in no case; and not paused."""
    in_cases, paused = debts_in_cases(customer_ids), protected(Protection.Kind.PAUSE, on=on, customer_ids=customer_ids)
    return [
        debt
        for debt in overdue_debts(on=on, customer_ids=customer_ids)
        if debt.overdue == debt.amount and debt.entry_id not in in_cases and debt.customer_id not in paused
    ]


def last_days(customer_ids: Collection[int] | None, *, until: date = date(9000, 1, 1)) -> dict[int, date]:
    """By entry, the last day to sue."""
    return dict(of_customers(lapsing_debts(until=until), customer_ids).order_by().values_list("pk", "last_day"))


def open_enforcement(
    *, customer_ids: Collection[int], on: date, lapsing_by: date | None = None, means: str = "", by: str = ""
) -> list[RecoveryCase]:
    """A case for each debtor, with all their enforceable debts or only those that lapse by a day."""
    with operation_by(by):
        lock(Lock.RECORDS)
        lock_accounts(customer_ids)
        lapse = last_days(customer_ids)
        chosen = defaultdict(list)
        for debt in enforceable_debts(on=on, customer_ids=customer_ids):
            if lapsing_by is None or lapse.get(debt.entry_id, date.max) <= lapsing_by:
                chosen[debt.customer_id].append(debt)
        if not chosen:
            text = _("There is no debt to enforce. It must be overdue in full, in no other case, and not paused.")
            raise Refused(text, code="nothing_to_enforce")
        cases = []
        for customer_id, debts in chosen.items():
            file_by = min((lapse[debt.entry_id] for debt in debts if debt.entry_id in lapse), default=None)
            case = RecoveryCase(customer_id=customer_id, kind=Kind.ENFORCEMENT, opened_on=on, file_by=file_by)
            case.means, case.opened_by = means, by
            cases.append((save_checked(case), debts))
        _take_debts(cases, by)
        total = sum((debt.amount for debts in chosen.values() for debt in debts), ZERO)
        names = {"count": len(cases), "total": formatting.amount(total)}
        doubt(_("Cases to open: %(count)s, for %(total)s.") % names, code="cases_open")
        if lapsed := sum(bool(case.file_by and case.file_by < on) for case, _debts in cases):
            doubt(_("Cases with a debt that is past its last day: %s.") % lapsed, code="debt_has_lapsed")
        if vulnerable := protected(Protection.Kind.VULNERABLE, on=on, customer_ids=chosen):
            doubt(_("Vulnerable customers among them: %s.") % len(vulnerable), code="customer_vulnerable")
        return [case for case, _debts in cases]


def open_insolvency(
    *,
    customer: Customer,
    opened_on: date,
    today: date,
    is_settlement: bool = False,
    court: str = "",
    court_number: str = "",
    by: str = "",
) -> RecoveryCase:
    """It takes all that was owed at the end of the opening day, due or not."""
    PAST_DAY.check(opened_on, label=_("opened on"), field="opened_on", today=today)
    with operation_by(by):
        lock(Lock.RECORDS)
        lock_accounts([customer.pk])
        check_in_use(Customer.objects.get(pk=customer.pk), field="customer")
        pending = customer.recovery_cases.filter(status__in=RecoveryCase.PENDING)
        if pending.filter(kind=Kind.INSOLVENCY).exists():
            raise Refused(_("This customer's insolvency is recorded already."), code="insolvent_already")
        earlier = DebtBlock.objects.filter(entry__customer=customer, reason=Reason.INSOLVENCY, lifted_on=None)
        claimed = set(earlier.values_list("entry", flat=True))
        debts = [debt for debt in open_debts(on=opened_on, customer_ids=[customer.pk]) if debt.entry_id not in claimed]
        if not debts:
            text = _("The customer owed nothing on %s.") % formatting.day(opened_on)
            raise Refused(text, code="nothing_owed", field="opened_on")
        ids = {debt.entry_id for debt in debts}
        check_no_debit_is_awaited(customer, on=today, entry_ids=ids)
        if any(debt.deferred and debt.entry_id in ids for debt in open_debts(on=today, customer_ids=[customer.pk])):
            raise Refused(_("A plan defers some of this debt. End the plan first."), code="under_a_plan")
        if pending.exists():
            doubt(_("An enforcement against this customer is pending. Tell its court."), code="enforcement_pending")
        month = Month.of(opened_on) + (SETTLEMENT_MONTHS if is_settlement else BANKRUPTCY_MONTHS)
        case = RecoveryCase(customer=customer, kind=Kind.INSOLVENCY, court=court, court_number=court_number)
        case.opened_on, case.opened_by = opened_on, by
        case.file_by = month.first_day.replace(day=min(opened_on.day, month.days))
        _take_debts([(save_checked(case), debts)], by)
        # Payments since then that named nothing were for the later bills.
        settle_again(customer.pk, since=opened_on + DAY)
        _review_interest(ids)
        return case


def _take_debts(cases: Sequence[tuple[RecoveryCase, list[OpenDebt]]], by: str) -> None:
    ids = [debt.entry_id for _case, debts in cases for debt in debts]
    law, histories = interest_law(), load_debts(ids)
    rows = []
    for case, debts in cases:
        for debt in debts:
            history = histories[debt.entry_id]
            interest = uncharged_interest(history, law, on=case.opened_on)
            if interest is None:
                text = _("A rate of default interest is missing for %s. Enter it first.") % debt.code
                raise Refused(text, code="no_interest_rate")
            settled = sum((part.principal for part in history.settled if part.day <= case.opened_on), ZERO)
            first_day = working_day_from(debt.due_date, law.country) + DAY
            charged_to = history.demanded_to() or date.min
            rows.append(
                CaseDebt(
                    case=case,
                    entry_id=debt.entry_id,
                    due_date=debt.due_date,
                    amount=debt.amount,
                    principal=min(history.billed_principal - settled, debt.amount),
                    interest_from=history.interest_from and max(history.interest_from, first_day, charged_to + DAY),
                    interest=interest,
                )
            )
    for row in CaseDebt.objects.bulk_create(rows):
        debt_entry = Entry(pk=row.entry_id)
        block_debt(
            debt=debt_entry, reason=Reason(row.case.kind), amount=row.amount, first_day=row.case.opened_on, by=by
        )


def _review_interest(entry_ids: Collection[int]) -> None:
    mark_waiting(Entry.objects.filter(pk__in=entry_ids).exclude(interest_from=None).values_list("pk", "customer"))


def lock_case(case: RecoveryCase) -> tuple[RecoveryCase, set[int]]:
    """A fresh copy with its debts' entries, whose accounts are locked."""
    case = lock_record(case)
    entry_ids = entries_of([case.pk])[case.pk]
    lock_accounts({case.customer_id, *Entry.objects.filter(pk__in=entry_ids).values_list("customer", flat=True)})
    return case, entry_ids


def describe_case(*, case: RecoveryCase, by: str = "", **details: str) -> RecoveryCase:
    with operation_by(by):
        case = lock_record(case)
        for name in DETAILS:
            setattr(case, name, details.get(name, getattr(case, name)))
        return save_checked(case)


def advance_case(*, case: RecoveryCase, status: str, on: date, today: date, by: str = "") -> RecoveryCase:
    PAST_DAY.check(on, label=_("date"), field="on", today=today)
    with operation_by(by):
        case, entry_ids = lock_case(case)
        if status not in RecoveryCase.NEXT[Status(case.status)]:
            text = _("This step is not possible while the state is “%s”.") % case.get_status_display()
            raise Refused(text, code="step_out_of_turn", field="status")
        latest = max(filter(None, [case.opened_on, case.filed_on, case.decided_on, case.closed_on]))
        if on < latest:
            text = _("This day is before the step that comes first, on %s.") % formatting.day(latest)
            raise Refused(text, code="before_earlier_step", field="on")
        balance = balance_of(case)
        if status == Status.PAID and (left := balance.still_open + balance.written_off):
            text = _("%s of this case's debts is not paid.") % formatting.amount(left)
            raise Refused(text, code="case_not_paid", field="status")
        if status == Status.WITHDRAWN and sum(case.reliefs.values_list("lost", flat=True)) != 0:
            text = _("VAT has been reclaimed in this case. Reverse its write-offs first.")
            raise Refused(text, code="vat_reclaimed", field="status")
        if status == Status.FILED and case.file_by and on > case.file_by:
            doubt(_("The last day to file was %s.") % formatting.day(case.file_by), code="filed_late", field="on")
        if status == Status.WITHDRAWN:
            text = _("A withdrawn case cannot be taken up again, and it has not stopped limitation.")
            doubt(text, code="case_withdrawn", field="status")
        case.status = status
        case.closed_on = None if status in RecoveryCase.PENDING else on
        if case.closed_on is None:
            case.filed_on = case.filed_on or on
        if status == Status.GRANTED:
            case.decided_on = on
        case.save()
        _set_limitation(case, entry_ids, on=on, by=by)
        if status == Status.WITHDRAWN:
            for debt in case.debts.select_related("entry"):
                lift_block(debt=debt.entry, reason=Reason(case.kind), on=today, by=by)
            _review_interest(entry_ids)
        return case


def _set_limitation(case: RecoveryCase, entry_ids: set[int], *, on: date, by: str) -> None:
    """Nothing lapses while a filed case is pending. The period starts again at its end, unless it was withdrawn."""
    actions = DebtBlock.objects.filter(entry__in=entry_ids, reason=Reason.COURT_ACTION)
    standing = actions.filter(lifted_on=None)
    if case.closed_on is None:
        unblocked = entry_ids - set(standing.values_list("entry", flat=True))
        values = {"reason": Reason.COURT_ACTION, "amount": ZERO, "first_day": case.filed_on, "placed_by": by}
        DebtBlock.objects.bulk_create(DebtBlock(entry_id=pk, **values) for pk in unblocked)
        return
    # An enforcement and an insolvency may have the same debts.
    others = RecoveryCase.objects.filter(debts__entry__in=entry_ids, closed_on=None).exclude(filed_on=None)
    still_sued = {pk for own in entries_of(set(others.values_list("pk", flat=True))).values() for pk in own}
    if case.status != Status.WITHDRAWN:
        for block in standing.exclude(entry__in=still_sued):
            block.lifted_on, block.lifted_by = max(on, block.first_day), by
            block.save()
    else:
        own = standing | actions.filter(first_day=case.filed_on or date.min)
        own.exclude(entry__in=still_sued).delete()


def open_items_of(case: RecoveryCase) -> list[OpenItem]:
    items = OpenItem.objects.filter(pk__in=entries_of([case.pk])[case.pk])
    return list(items.select_related("entry", "customer").order_by("due_date", "pk"))

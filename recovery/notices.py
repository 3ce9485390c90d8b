"""The notice of disconnection, which follows a reminder whose time is over and comes before the order to disconnect."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from customers.models import Contract, ContractTerms, Customer
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.holidays import working_day_from
from heatbilling.core.money import CURRENCY_OF_COUNTRY, ZERO
from heatbilling.models import Distributor
from invoicing.documents.letters import Content, LetterKind, write_letters
from invoicing.documents.slips import Slip
from invoicing.models import Letter
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.models import Reminder, ReminderItem
from invoicing.receivables.overdue import OpenDebt, overdue_debts
from recovery.models import DisconnectionNotice, Protection
from recovery.reminder_letters import slip_reference
from recovery.safeguards import (
    debts_in_cases,
    is_slovenian_household,
    lawful_days,
    of_customers,
    protected,
    protections_on,
)

DAYS_TO_PAY = 8


@dataclass
class Arrears:
    """A customer's overdue debts, outside any case, whose reminder's time to pay is over."""

    debts: list[OpenDebt] = field(default_factory=list)
    # The highest step that one of them has reached.
    level: int = 0
    # The latest reminder still gives time to pay.
    is_waiting: bool = False
    # The latest notice that names one of them.
    notice: DisconnectionNotice | None = None

    @property
    def amount(self) -> Decimal:
        return sum((debt.overdue for debt in self.debts), ZERO)


def reminded_arrears(
    *, on: date, customer_ids: Collection[int] | None = None, overdue: list[OpenDebt] | None = None
) -> dict[int, Arrears]:
    country, in_cases = Distributor.get().country, debts_in_cases(customer_ids)
    overdue = overdue_debts(on=on, customer_ids=customer_ids) if overdue is None else overdue
    late = {debt.entry_id: debt for debt in overdue if debt.entry_id not in in_cases}
    items = of_customers(ReminderItem.objects.filter(reminder__date__lte=on), late, "entry")
    levels: dict[int, int] = {}
    waiting = set()
    for entry_id, level, day, pay_by, kind in items.values_list(
        "entry", "level", "reminder__date", "reminder__pay_by", "reminder__customer__kind"
    ):
        if _last_day_to_pay(day, pay_by, kind, country) < on:
            levels[entry_id] = max(level, levels.get(entry_id, 0))
        else:
            waiting.add(late[entry_id].customer_id)
    found: dict[int, Arrears] = defaultdict(Arrears)
    for debt in late.values():
        if debt.entry_id in levels:
            arrears = found[debt.customer_id]
            arrears.debts.append(debt)
            arrears.level, arrears.is_waiting = max(arrears.level, levels[debt.entry_id]), debt.customer_id in waiting
    for notice in of_customers(DisconnectionNotice.objects.filter(date__lte=on), found).order_by("pk"):
        arrears = found[notice.customer_id]
        if any(debt.entry_id in notice.entry_ids for debt in arrears.debts):
            arrears.notice = notice
    _drop_overtaken_notices(found)
    return dict(found)


def _drop_overtaken_notices(found: dict[int, Arrears]) -> None:
    """A notice may have been held back by a pause or protection that began in its time, so a new one is needed."""
    notices = {pk: arrears.notice for pk, arrears in found.items() if arrears.notice}
    for customer_id, first_day in of_customers(Protection.objects.all(), notices).values_list("customer", "first_day"):
        if notices[customer_id].date <= first_day <= notices[customer_id].pay_by:
            found[customer_id].notice = None


def _last_day_to_pay(day: date, pay_by: date, kind: str, country: str) -> date:
    """A reminder of an earlier release may have given a household less time than the law does."""
    days = lawful_days((pay_by - day).days, kind=kind, country=country)
    return working_day_from(day + timedelta(days=days), country)


def supplied_contracts(customer_ids: Collection[int], *, on: date) -> dict[int, list[Contract]]:
    """By who pays for them, the contracts that run and are connected."""
    paid_for = of_customers(ContractTerms.objects.all(), customer_ids, "payer").values_list("contract", flat=True)
    running = Contract.objects.filter(Q(end=None) | Q(end__gte=on), start__lte=on).order_by("pk")
    contracts = of_customers(running, customer_ids) | running.filter(pk__in=list(paid_for))
    found = defaultdict(list)
    for contract in contracts.prefetch_related("terms"):
        if contract.billing_on(on) != Contract.Billing.DISCONNECTED:
            found[contract.terms_on(on).payer_id or contract.customer_id].append(contract)
    return dict(found)


def issue_notices(*, customer_ids: Collection[int], on: date, by: str = "") -> list[DisconnectionNotice]:
    """Those who are not due one, as after a payment, are passed over."""
    with operation_by(by):
        lock_accounts(customer_ids)
        country = Distributor.get().country
        spared = set(of_customers(protections_on(on), customer_ids).values_list("customer", flat=True))
        supplied, customers = supplied_contracts(customer_ids, on=on), Customer.objects.in_bulk(customer_ids)
        notices = []
        for pk, arrears in reminded_arrears(on=on, customer_ids=customer_ids).items():
            if pk in spared or pk not in supplied or arrears.notice or arrears.is_waiting:
                continue
            days = lawful_days(DAYS_TO_PAY, kind=customers[pk].kind, country=country)
            notice = DisconnectionNotice.objects.create(
                customer_id=pk,
                date=on,
                pay_by=working_day_from(on + timedelta(days=days), country),
                amount=arrears.amount,
                debts=[_row(debt) for debt in arrears.debts],
                issued_by=by,
            )
            write_letters(
                kind=NOTICE, subject_id=notice.pk, number=str(notice), customers=[customers[pk]], on=on, has_slip=True
            )
            notices.append(notice)
        if not notices:
            text = _("A notice needs an unpaid reminder whose time is over, a supply, and no pause or earlier notice.")
            raise Refused(text, code="no_notice_due")
        names = {"count": len(notices), "total": formatting.amount(sum((each.amount for each in notices), ZERO))}
        doubt(_("Notices of disconnection: %(count)s, for %(total)s.") % names, code="notices_go_out")
        return notices


def _row(debt: OpenDebt) -> dict[str, object]:
    named = {"entry": debt.entry_id, "number": debt.code, "reference": debt.reference}
    return named | {"due_date": debt.due_date.isoformat(), "amount": str(debt.overdue)}


def check_may_disconnect(*, contract: Contract, on: date, field: str) -> None:
    """For unpaid bills. A notice may have been sent outside the product, so its lack is only a doubt."""
    payer = Customer.objects.get(pk=contract.terms_on(on).payer_id or contract.customer_id)
    if protection := protections_on(on).filter(customer__in=[payer.pk, contract.customer_id]).first():
        text = _("Supply is not cut for debt while this holds: %s.") % protection
        raise Refused(text, code="customer_protected", field=field)
    country, arrears = Distributor.get().country, reminded_arrears(on=on, customer_ids=[payer.pk]).get(payer.pk)
    if arrears and arrears.notice:
        last_day = arrears.notice.pay_by
    else:
        doubt(_("No notice of disconnection is on record for a debt that is still overdue."), code="no_notice")
        latest = Reminder.objects.filter(customer=payer, date__lte=on).first()
        if not (latest and is_slovenian_household(payer.kind, country)):
            return
        last_day = _last_day_to_pay(latest.date, latest.pay_by, payer.kind, country)
    if on <= last_day:
        text = _("The customer has time to pay until %s. Supply is not cut before that is over.")
        raise Refused(text % formatting.day(last_day), code="time_to_pay_runs", field=field)


def _content(letter: Letter) -> Content:
    notice, seller = DisconnectionNotice.objects.get(pk=letter.subject_id), letter.particulars["seller"]
    title, currency = _("Notice of disconnection"), CURRENCY_OF_COUNTRY[seller["country"]]
    slip = Slip(
        payer=letter.particulars["buyer"],
        payee=seller,
        amount=notice.amount,
        purpose=f"{title} {notice}",
        reference=slip_reference(notice.debts, country=seller["country"]),
        due_date=notice.pay_by,
    )
    names = {"amount": formatting.amount(notice.amount, currency), "day": formatting.day(notice.pay_by)}
    paragraphs = [
        _("Despite our reminder, %(amount)s is unpaid. If it is not paid by %(day)s, we may disconnect your supply.")
        % names,
        _("If you cannot pay, or a disconnection would endanger anyone's life or health, contact us before that day."),
    ]
    context = {"notice": notice, "slip": slip, "currency": currency, "paragraphs": paragraphs}
    return Content(title=title, template="recovery/pdf/notice.html", context=context, paragraphs=paragraphs)


def _void(ids: Collection[int]) -> Iterable[int]:
    """Those whose debts are no longer asked for, or whose customer has been given a pause or protection since."""
    notices = DisconnectionNotice.objects.filter(pk__in=ids)
    today, customer_ids = timezone.localdate(), {notice.customer_id for notice in notices}
    arrears = reminded_arrears(on=today, customer_ids=customer_ids)
    spared = {pk for kind in Protection.Kind for pk in protected(kind, on=today, customer_ids=customer_ids)}
    return set(ids) - {each.notice.pk for pk, each in arrears.items() if each.notice and pk not in spared}


NOTICE = LetterKind(name="disconnection_notice", content=_content, void=_void)

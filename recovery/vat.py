"""VAT on bad debts (ZDDV-1 art. 39): reclaiming it, and owing it again as far as the loss turns out smaller."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from django.db.models import Max, Q, Sum
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO, cents, plain, vat_on
from heatbilling.core.plausible import PAST_DAY
from heatbilling.models import Country, Distributor
from invoicing.models import Line
from invoicing.receivables.loading import PRINCIPAL
from invoicing.receivables.models import Allocation, Entry, Transfer
from invoicing.receivables.models.transfers import SUCCESSIONS
from recovery.case_debts import entries_of
from recovery.models import RecoveryCase, Unposted, VatRelief


def cases_that_allow_relief(*, on: date, case_id: int | None = None) -> dict[int, int]:
    """By entry, the case whose claim was admitted in insolvency, or whose enforcement failed, by that day."""
    status = RecoveryCase.Status
    admitted = Q(kind=RecoveryCase.Kind.INSOLVENCY, status__in=[status.GRANTED, status.FAILED], decided_on__lte=on)
    cases = RecoveryCase.objects.filter(admitted | Q(status=status.FAILED, closed_on__lte=on))
    ids = (cases.filter(pk=case_id) if case_id else cases).values_list("pk", flat=True)
    return {entry_id: pk for pk, own in entries_of(list(ids)).items() for entry_id in own}


def reclaim_vat(*, entry_ids: Collection[int], on: date, by: str = "") -> list[VatRelief]:
    """On what stands written off of these debts, as far as the law allows it. The others are counted in a doubt."""
    PAST_DAY.check(on, label=_("date"), field="on")
    if Distributor.get().country != Country.SLOVENIA:
        raise Refused(_("VAT on bad debts is reclaimed only under Slovenian law."), code="no_vat_relief")
    with operation_by(by):
        lock(Lock.RECORDS)
        lock(Lock.JOURNAL)
        cases, made = cases_that_allow_relief(on=on), []
        for debt in Entry.objects.filter(pk__in=[pk for pk in entry_ids if pk in cases]).order_by("pk"):
            invoice, earlier, (lost, day) = _invoice_of(debt), list(debt.vat_reliefs.all()), _loss(debt)
            if invoice and lost > sum(each.lost for each in earlier):
                relief = VatRelief(case_id=cases[debt.pk], debt=debt, invoice=invoice, date=max(on, day), made_by=by)
                if _fill(relief, lost, earlier).vat > 0:
                    made.append(_store(relief))
        if not made:
            text = _("VAT is reclaimed once, on a written-off invoice, after an admitted claim or failed enforcement.")
            raise Refused(text, code="no_vat_to_reclaim")
        names = {
            "vat": formatting.amount(sum((relief.vat for relief in made), ZERO)),
            "count": len(made),
            "others": len(set(entry_ids)) - len(made),
        }
        text = _("VAT to reclaim: %(vat)s. Invoices: %(count)s. Debts on which none is reclaimed: %(others)s.")
        doubt(text % names, code="vat_reclaimed")
        return made


def follow_losses(entry_ids: Collection[int]) -> None:
    """Bring the reliefs on these entries' accounts in line with what is still lost. The caller holds `Lock.JOURNAL`.

    A receipt, a reversal, a correction and a cancellation all lower the loss, so this looks at the result alone.
    """
    accounts = Entry.objects.filter(pk__in=list(entry_ids)).values("customer")
    relieved = VatRelief.objects.filter(debt__customer__in=accounts).values("debt")
    for debt in Entry.objects.filter(pk__in=relieved).prefetch_related("vat_reliefs").order_by("pk"):
        earlier, (lost, day) = list(debt.vat_reliefs.all()), _loss(debt)
        totals = list(accumulate(each.lost for each in earlier))
        # It never rises above what staff have reclaimed.
        lost, last = min(lost, max(totals)), earlier[-1]
        if lost != totals[-1]:
            relief = VatRelief(case_id=last.case_id, debt=debt, invoice_id=last.invoice_id, date=max(day, last.date))
            _store(_fill(relief, lost, earlier))


def _invoice_of(debt: Entry) -> Entry | None:
    """An opening debt has none, so its VAT is unknown."""
    while transfer := Transfer.objects.filter(incoming=debt, cause__in=SUCCESSIONS).first():
        debt = transfer.origin
    return debt if debt.document_id else None


def _loss(debt: Entry) -> tuple[Decimal, date]:
    """The principal that stands written off, less what corrections took back, and the day of its last change."""
    allocations = Allocation.objects.filter(debt=debt, credit__kind=Entry.Kind.WRITE_OFF)
    written = allocations.aggregate(sum=Sum(PRINCIPAL, default=ZERO), day=Max("effective", default=debt.date))
    keys = [f"entry:{pk}" for pk in allocations.values_list("credit", flat=True)]
    lines = Line.objects.filter(document__customer=debt.customer_id, workings__takes_back__in=keys)
    taken = lines.aggregate(
        sum=Sum("net", filter=Q(document__cancels=None, document__cancellation=None), default=ZERO),
        day=Max("document__issue_date", default=debt.date),
    )
    return max(written["sum"] - taken["sum"], ZERO), max(written["day"], taken["day"])


def _fill(relief: VatRelief, lost: Decimal, earlier: list[VatRelief]) -> VatRelief:
    """The lost share of each rate's net and VAT, less what earlier reliefs took, so that no cent is left over."""
    invoice = relief.invoice
    principal = invoice.amount - invoice.costs - invoice.interest
    share = min(Fraction(lost) / Fraction(principal), Fraction(1))
    lines = Line.objects.filter(document=invoice.document_id).exclude(vat_rate=None).order_by("vat_rate")
    relief.lost, relief.vat, relief.rates = lost - sum(each.lost for each in earlier), ZERO, []
    for rate, billed in lines.values_list("vat_rate").annotate(Sum("net")):
        before = [row for each in earlier for row in each.rates if row[0] == plain(rate)]
        net = cents(Fraction(billed) * share) - sum(Decimal(row[1]) for row in before)
        vat = cents(Fraction(vat_on(billed, rate)) * share) - sum(Decimal(row[2]) for row in before)
        relief.rates.append([plain(rate), str(net), str(vat)])
        relief.vat += vat
    return relief


def _store(relief: VatRelief) -> VatRelief:
    relief.save()
    Unposted.objects.create(relief=relief)
    return relief

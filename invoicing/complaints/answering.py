"""What staff do with a complaint. It is upheld only together with the document that puts the bill right."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet, Sum
from django.utils import translation
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.money import ZERO, cents, vat_on
from invoicing.calculation.lines import total_of
from invoicing.complaints.filing import block_disputed_amount
from invoicing.complaints.models import Complaint
from invoicing.documents.drafts import as_issued_line
from invoicing.documents.explaining import is_supply
from invoicing.documents.one_off import language_of
from invoicing.issuing.fees import FeeItem, issue_fee
from invoicing.issuing.point_blocks import lock_points
from invoicing.models import Document, Line
from invoicing.receivables.blocks import lift_block
from invoicing.receivables.concessions import WRITE_OFF, creditable_amount
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.models import DebtBlock
from invoicing.runs.reasons import describe
from invoicing.runs.starting import start_correction
from invoicing.runs.working import complete_run
from tariffs.models.tariff import RESERVED_CHARGES

Status = Complaint.Status
NEXT_STATES: dict[str, set[Status]] = {
    Status.LATE: {Status.OPEN, Status.REJECTED, Status.WITHDRAWN},
    Status.OPEN: {Status.UPHELD, Status.REJECTED, Status.WITHDRAWN},
}
CENT = Decimal("0.01")


@transaction.atomic
def take_late_complaint(complaint: Complaint, *, on: date, by: str) -> None:
    """The disputed amount is not asked for from this day on."""
    _move(complaint, Status.OPEN)
    block_disputed_amount(complaint, first_day=on, by=by)
    complaint.save()


@transaction.atomic
def close_complaint(complaint: Complaint, *, withdrawn: bool, answer: str, on: date, by: str) -> None:
    _move(complaint, Status.WITHDRAWN if withdrawn else Status.REJECTED)
    _answer(complaint, answer, on, by)


@transaction.atomic
def uphold_by_correction(complaint: Complaint, *, answer: str, on: date, by: str) -> Document:
    """Issue the difference that the mended facts give, unless the bill was put right since the complaint came."""
    _move(complaint, Status.UPHELD)
    contract = complaint.document.contract
    if contract and not _remedy_since(complaint):
        # The run would let go of its own lock before this transaction commits.
        lock_points([contract.premises.point_id])
        run = start_correction(issue_date=on, contracts=[contract], review=False, started_by=by)
        complete_run(run)
        if not _remedy_since(complaint) and (hold := run.holds.first()):
            raise Refused(describe(hold), code="bill_held")
    complaint.remedy = _remedy_since(complaint)
    if complaint.remedy is None and sum(_changes_since(complaint).values()) > 0:
        message = _("The facts now give a higher bill, which is no remedy. Give a credit, or reject the complaint.")
        raise Refused(message, code="bill_is_higher")
    if complaint.remedy is None:
        raise Refused(
            _("The facts still give the same bill. Mend the reading, key or price first, or give a credit."),
            code="no_difference",
        )
    _answer(complaint, answer, on, by)
    return complaint.remedy


@transaction.atomic
def uphold_by_credit(
    complaint: Complaint, *, amount: Decimal, vat_rate: Decimal | None, answer: str, on: date, by: str
) -> Document:
    """Credit an amount with VAT where no fact was wrong. If no net gives it exactly, the customer gains a cent."""
    _move(complaint, Status.UPHELD)
    document, percent = complaint.document, vat_rate or ZERO
    net = cents(amount * 100 / (100 + percent))
    if net + vat_on(net, percent) < amount:
        net += CENT
    standing = sum(
        lines.filter(vat_rate=vat_rate).aggregate(net=Sum("net", default=ZERO))["net"]
        for lines in (document.lines.all(), _corrections_of(document))
    )
    lock_accounts([document.customer_id])
    most = min(standing + vat_on(standing, percent), creditable_amount(document))
    if not (0 < net <= standing and amount <= most):
        message = _("A credit must be above zero, and at most the %s that stands billed at this VAT rate.")
        message %= formatting.amount(max(most, ZERO), str(document.currency))
        raise Refused(message, code="amount_out_of_range", field="credit")
    with translation.override(language_of(document.customer)):
        name = _("Credit for complaint %(complaint)s about %(document)s") % {
            "complaint": complaint,
            "document": document,
        }
    item = FeeItem(
        charge="complaint", name=name, quantity=Decimal(-1), unit="piece", price=net, vat=vat_rate, concerns=document
    )
    complaint.remedy = issue_fee(
        customer=document.customer, contract=document.contract, items=[item], issue_date=on, by=by
    )
    _answer(complaint, answer, on, by)
    return complaint.remedy


def _move(complaint: Complaint, status: Status) -> None:
    lock_record(complaint)
    complaint.refresh_from_db()
    if status not in NEXT_STATES.get(complaint.status, ()):
        raise Refused(
            _("This step is not possible while the state is “%s”.") % complaint.get_status_display(),
            code="step_out_of_turn",
        )
    complaint.status = status


def _answer(complaint: Complaint, answer: str, on: date, by: str) -> None:
    if not answer.strip():
        raise Refused(_("Write the answer that the customer will read."), code="answer_missing", field="answer")
    complaint.answer, complaint.answered_on, complaint.answered_by = answer.strip(), on, by
    lift_block(debt=complaint.document.entry, reason=DebtBlock.Reason.DISPUTE, on=on, by=by)
    complaint.save()


def _corrections_of(document: Document) -> QuerySet[Line]:
    lines = document.later_lines.filter(document__cancellation=None, document__cancels=None)
    return lines.exclude(charge__in=RESERVED_CHARGES).exclude(charge=WRITE_OFF, workings__has_key="takes_back")


def _remedy_since(complaint: Complaint) -> Document | None:
    """The bill's cancellation, or its last lowering if the corrections since the complaint lower it on the whole."""
    if cancellation := Document.objects.filter(cancels=complaint.document).first():
        return cancellation
    changes = _changes_since(complaint)
    if sum(changes.values()) >= 0:
        return None
    return Document.objects.get(pk=max(pk for pk, amount in changes.items() if amount < 0))


def _changes_since(complaint: Complaint) -> dict[int, Decimal]:
    """With VAT, what each document since the complaint added to the months of the bill, or took off them."""
    bill = complaint.document
    months = {line.month for line in bill.lines.all() if is_supply(line)}
    later = Document.objects.filter(
        customer_id=bill.customer_id,
        contract=bill.contract,
        pk__gt=bill.pk,
        issue_date__gte=complaint.filed_on,
        cancels=None,
        cancellation=None,
    ).exclude(pk__in=bill.complaints.exclude(remedy=None).values("remedy"))
    lines = defaultdict(list)
    for line in Line.objects.filter(document__in=later, month__in=months, concerns__isnull=False):
        if is_supply(line):
            lines[line.document_id].append(as_issued_line(line).line)
    return {pk: total_of(own) for pk, own in lines.items()}

"""Importing a bank file: all of it or nothing."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import LARGEST_AMOUNT, ZERO
from invoicing.banking.accounts import keep_ours, our_account, our_ibans
from invoicing.banking.blocks import BlockSplitter
from invoicing.banking.gaps import missing_statements
from invoicing.banking.import_report import ImportReport
from invoicing.banking.matching import match_payments
from invoicing.banking.models import BankLine, BankStatement
from invoicing.banking.readers.files import BankMessage
from invoicing.banking.readers.pain002 import StatusReport
from invoicing.banking.readers.statements import Statement, Transaction
from invoicing.banking.repeats import DETAILS, RepeatFinder
from invoicing.banking.returns import match_returns
from invoicing.banking.status_reports import apply_status_report
from invoicing.issuing.payments import EARLIEST_PAYMENT

Status = BankLine.Status
_LINE_FIELDS = {each.name for each in fields(Transaction)} & {each.name for each in BankLine._meta.fields}
# A bank may date a weekend's payments on the next working day.
_DAYS_AHEAD = timedelta(days=7)
_GAPS_SOUGHT_WITHIN = timedelta(days=400)


@dataclass
class _Import:
    file_name: str
    today: date
    imported_by: str
    ibans: list[str]
    report: ImportReport = field(default_factory=ImportReport)
    splitter: BlockSplitter = field(default_factory=BlockSplitter)
    stored: list[BankStatement] = field(default_factory=list)
    line_ids: set[int] = field(default_factory=set)


@transaction.atomic
def import_statements(
    messages: Sequence[BankMessage], *, file_name: str, today: date, imported_by: str = "", dry_run: bool = False
) -> ImportReport:
    """Book what a file holds for our accounts, and take note of its status reports on direct debits."""
    job = _Import(file_name, today, imported_by, our_ibans())
    statements, job.report.warnings = keep_ours([each for each in messages if isinstance(each, Statement)], job.ibans)
    job.report.warnings += [note for message in messages for note in message.notes]
    by_source = defaultdict(list)
    for statement in statements:
        _check(statement, today)
        job.report.warnings += warnings_about(statement)
        by_source[statement.source].append(statement)
    status_reports = [each for each in messages if isinstance(each, StatusReport)]
    lock(Lock.BANK)
    if len(by_source) > 1 or status_reports:
        lock(Lock.ALL_ACCOUNTS)
    for status in status_reports:
        apply_status_report(status, job.report, today=today, decided_by=imported_by)
    if status_reports:
        _match(_split_waiting_sums(job), job)
    # The files of an archive are taken as if they came one by one, since they may overlap.
    for together in sorted(by_source.values(), key=_first_day):
        finder = RepeatFinder()
        lines = {line.pk: line for statement in together for line in _store(statement, finder, job)}
        _match(list(lines.values()), job)
    job.report.rejected += job.splitter.record_rejections(decided_by=imported_by)
    _count(job)
    job.report.warnings += _gaps_beside(job.stored)
    transaction.set_rollback(dry_run)
    return job.report


def warnings_about(statement: Statement) -> list[str]:
    warnings = []
    if statement.mismatch:
        message = _("Statement %(code)s does not balance: its closing balance differs from its entries by %(amount)s.")
        amount = formatting.amount(statement.mismatch, statement.currency)
        warnings.append(message % {"code": statement.code, "amount": amount})
    if statement.rows_left_out:
        rows = ", ".join(map(str, statement.rows_left_out)) + " …" * (statement.pending > len(statement.rows_left_out))
        warnings.append(_("Rows left out because they are totals or footers, or lack a date or amount: %s.") % rows)
    elif statement.pending:
        message = _("Entries left out because they are pending, or lack a date or amount: %s.")
        warnings.append(message % statement.pending)
    return warnings


def _first_day(statements: list[Statement]) -> date:
    return min((each.date for statement in statements for each in statement.transactions), default=date.max)


def _check(statement: Statement, today: date) -> None:
    too_large = _("The amount %s is too large or not in whole cents.")
    for each in statement.transactions:
        amounts = (each.amount, each.entry_amount or ZERO, each.original_amount or ZERO, each.charge)
        if any(abs(amount) > LARGEST_AMOUNT or amount != round(amount, 2) for amount in amounts):
            raise Refused(too_large % each.amount, code="invalid_amount", field="file")
        if not EARLIEST_PAYMENT <= each.date <= today + _DAYS_AHEAD:
            message = _("A payment is dated %s, which cannot be right.") % formatting.day(each.date)
            raise Refused(message, code="impossible_date", field="file")
    if any(abs(balance or ZERO) >= 10**13 for balance in (statement.opening, statement.closing)):
        raise Refused(too_large % statement.closing, code="invalid_amount", field="file")


def _stored_before(statement: Statement, digest: str) -> BankStatement | None:
    """Release 1.0.0 stored no account, and read some files differently. Its statements are known by less."""
    earlier = Q(digest=statement.first_digest)
    if statement.code and None not in (statement.opening, statement.closing) and statement.opening != statement.closing:
        earlier |= Q(format=statement.format, code=statement.code, opening=statement.opening, closing=statement.closing)
    return BankStatement.objects.filter(Q(digest=digest) | (earlier & Q(account=""))).first()


def _store(statement: Statement, finder: RepeatFinder, job: _Import) -> list[BankLine]:
    """Returns the lines that are to be matched."""
    digest = statement.digest
    if known := _stored_before(statement, digest):
        finder.own_statements.add(known.pk)
        job.report.known += len(statement.transactions)
        return []
    record = BankStatement.objects.create(
        digest=digest,
        file_name="/".join(filter(None, [job.file_name, statement.file_name]))[-200:],
        format=statement.format,
        code=statement.code,
        account=our_account(statement.account, job.ibans),
        number=statement.number,
        page=statement.page,
        closed_on=statement.closed_on,
        last_day=max((each.date for each in statement.transactions), default=None),
        opening=statement.opening,
        closing=statement.closing,
        mismatch=statement.mismatch,
        imported_by=job.imported_by,
    )
    job.stored.append(record)
    lines = [part for each in statement.transactions for part in job.splitter.split(_line(each, record, job.today))]
    found = finder.sort(record, lines)
    job.report.known += len(lines) - len(found.new) - len(found.completed)
    BankLine.objects.filter(pk__in=[line.pk for line in found.replaced]).update(status=Status.REPLACED, doubt="")
    BankLine.objects.bulk_update(found.completed, [*DETAILS, "is_lump_sum"], batch_size=200)
    return BankLine.objects.bulk_create(found.new, batch_size=1000) + found.completed


def _line(payment: Transaction, statement: BankStatement, today: date) -> BankLine:
    line = BankLine(statement=statement, **{name: getattr(payment, name) for name in _LINE_FIELDS})
    line.account, line.batch_code = payment.account[:100], payment.batch_code or payment.block_in_details
    # The money is ours already. With the bank's date, today's account would lack what the cash desk counts.
    line.received_on = today if payment.date > today else None
    return line


def _split_waiting_sums(job: _Import) -> list[BankLine]:
    """A block that was credited net of its rejects can be settled once a status report has named them."""
    parts = []
    waiting = BankLine.objects.filter(status=Status.WAITING, doubt=BankLine.Doubt.LUMP_SUM, bookings=None)
    for line in waiting:
        if (found := job.splitter.split(line)) != [line]:
            BankLine.objects.filter(pk=line.pk).update(status=Status.REPLACED, doubt="")
            parts += found
    return BankLine.objects.bulk_create(parts, batch_size=1000)


def _match(lines: list[BankLine], job: _Import) -> None:
    for line in lines:
        if line.amount == 0 or (line.amount < 0 and not line.is_reversal and (line.doubt or line.is_lump_sum)):
            line.status, line.doubt = Status.OUTGOING, ""
        elif line.is_lump_sum:
            line.doubt = BankLine.Doubt.LUMP_SUM
        elif line.amount > 0 and line.is_reversal:
            line.doubt = BankLine.Doubt.CAME_BACK
    undecided = [line for line in lines if line.status == Status.WAITING and not line.doubt]
    money_in = [line for line in undecided if line.amount > 0]
    money_out = [line for line in undecided if line.amount < 0]
    if money_out:
        # Whose payment a return takes back is known only after the payments before it are booked.
        lock(Lock.ALL_ACCOUNTS)
    match_payments(money_in, booked_by=job.imported_by)
    _save(lines)
    match_returns(money_out, booked_by=job.imported_by)
    _save(money_out)
    job.line_ids.update(line.pk for line in lines)


def _save(lines: list[BankLine]) -> None:
    alike = defaultdict(list)
    for line in lines:
        alike[line.status, line.doubt, line.charge].append(line.pk)
    for (status, doubt, charge), ids in alike.items():
        BankLine.objects.filter(pk__in=ids).update(status=status, doubt=doubt, charge=charge)


def _count(job: _Import) -> None:
    report = job.report
    rows = list(BankLine.objects.filter(pk__in=job.line_ids).values_list("status", "amount", "charge"))
    counts = Counter((status, amount > 0) for status, amount, _charge in rows)
    report.booked, report.reversed = counts[Status.BOOKED, True], counts[Status.BOOKED, False]
    booked = (amount + charge for status, amount, charge in rows if status == Status.BOOKED and amount > 0)
    report.booked_amount = sum(booked, ZERO)
    report.waiting = counts[Status.WAITING, True] + counts[Status.WAITING, False]
    report.other = len(rows) - report.booked - report.reversed - report.waiting


def _gaps_beside(stored: list[BankStatement]) -> list[str]:
    days = [day for each in stored if (day := each.closed_on or each.last_day) and day > EARLIEST_PAYMENT]
    if not days:
        return []
    ids = {each.pk for each in stored}
    return [gap.text for gap in missing_statements(since=min(days) - _GAPS_SOUGHT_WITHIN) if gap.statement_ids & ids]

"""Importing a bank file: all of it or nothing."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date, timedelta
from decimal import Decimal
from hashlib import sha256
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import LARGEST_AMOUNT, ZERO
from heatbilling.models import Distributor
from invoicing.banking.matching import match_payments
from invoicing.banking.models import BankLine, BankStatement
from invoicing.banking.readers.statements import Statement, Transaction
from invoicing.banking.repeats import DETAILS, RepeatFinder
from invoicing.banking.returns import match_returns
from invoicing.issuing.payments import EARLIEST_PAYMENT
from invoicing.receivables.models import Collection

Status = BankLine.Status
_LINE_FIELDS = [each.name for each in fields(Transaction) if each.name != "currency"]
# A bank may date a weekend's payments on the next working day.
_DAYS_AHEAD = timedelta(days=7)


@dataclass
class ImportReport:
    booked: int = 0
    booked_amount: Decimal = ZERO
    reversed: int = 0
    waiting: int = 0
    known: int = 0
    other: int = 0
    warnings: list[str] = field(default_factory=list)

    def sentences(self, *, dry_run: bool = False) -> list[str]:
        counts = [
            (_("Payments booked"), self.booked and f"{self.booked} ({formatting.amount(self.booked_amount)})"),
            (_("Payments taken back"), self.reversed),
            (_("Waiting for staff"), self.waiting),
            (_("Imported before"), self.known),
            (_("Money out and others, not booked"), self.other),
        ]
        sentences = [f"{label}: {count}" for label, count in counts if count] or [_("The file has no payments.")]
        return [_("This is a trial. Nothing was booked."), *sentences] if dry_run else sentences


@transaction.atomic
def import_statements(
    statements: Sequence[Statement], *, file_name: str, today: date, imported_by: str = "", dry_run: bool = False
) -> ImportReport:
    distributor = Distributor.get()
    for statement in statements:
        _check(statement, distributor, today)
    lock(Lock.BANK)
    report = ImportReport()
    finder = RepeatFinder()
    lines: list[BankLine] = []
    for statement in statements:
        report.warnings += warnings_about(statement)
        lines += _store(statement, finder, report, file_name=file_name, imported_by=imported_by, today=today)
    _match(list({line.pk: line for line in lines}.values()), report, booked_by=imported_by)
    transaction.set_rollback(dry_run)
    return report


def warnings_about(statement: Statement) -> list[str]:
    warnings = []
    if statement.mismatch:
        message = _("Statement %(code)s does not balance: its closing balance differs from its entries by %(amount)s.")
        amount = formatting.amount(statement.mismatch, statement.currency)
        warnings.append(message % {"code": statement.code, "amount": amount})
    if statement.pending:
        warnings.append(
            _("Entries left out because they are pending, or lack a date or amount: %s.") % statement.pending
        )
    return warnings


def is_our_account(named: str, iban: str) -> bool:
    """Banks write an IBAN or the domestic number, some with their own code before it or the currency after."""
    ours = {compact(iban), compact(iban)[4:].lstrip("0")}
    spellings = (re.sub(r"\W|(EUR|BAM)$", "", part) for part in [named, *named.split("/")])
    return any(spelling.lstrip("0") in ours for spelling in spellings)


def _check(statement: Statement, distributor: Distributor, today: date) -> None:
    if statement.account and not is_our_account(statement.account, distributor.iban):
        message = _("This statement is for the account %(theirs)s. Ours is %(ours)s.")
        raise Refused(message % {"theirs": statement.account, "ours": distributor.iban}, code="other_bank_account")
    for currency in (statement.currency, *(each.currency for each in statement.transactions)):
        if currency not in ("", distributor.currency):
            message = _("This statement has amounts in %(theirs)s. We bill in %(ours)s.")
            raise Refused(message % {"theirs": currency, "ours": distributor.currency}, code="other_currency")
    for each in statement.transactions:
        amounts = (each.amount, each.entry_amount or ZERO, each.original_amount or ZERO)
        if any(abs(amount) > LARGEST_AMOUNT or amount != round(amount, 2) for amount in amounts):
            raise Refused(_("The amount %s is too large or not in whole cents.") % each.amount, code="invalid_amount")
        if not EARLIEST_PAYMENT <= each.date <= today + _DAYS_AHEAD:
            raise Refused(
                _("A payment is dated %s, which cannot be right.") % formatting.day(each.date),
                code="impossible_date",
                field="date",
            )
    if any(abs(balance or ZERO) >= 10**13 for balance in (statement.opening, statement.closing)):
        raise Refused(_("The amount %s is too large or not in whole cents.") % statement.closing, code="invalid_amount")


def _store(
    statement: Statement, finder: RepeatFinder, report: ImportReport, *, file_name: str, imported_by: str, today: date
) -> list[BankLine]:
    """The lines that are to be matched."""
    record, is_new = BankStatement.objects.get_or_create(
        digest=sha256(repr(statement).encode()).hexdigest(),
        defaults={
            "file_name": file_name[-200:],
            "format": statement.format,
            "code": statement.code,
            "last_day": max((each.date for each in statement.transactions), default=None),
            "opening": statement.opening,
            "closing": statement.closing,
            "mismatch": statement.mismatch,
            "imported_by": imported_by,
        },
    )
    if not is_new:
        finder.own_statements.add(record.pk)
        report.known += len(statement.transactions)
        return []
    lines = [
        BankLine(
            statement=record,
            received_on=today if part.date > today else None,
            **{name: getattr(part, name) for name in _LINE_FIELDS} | {"account": part.account[:100]},
        )
        for each in statement.transactions
        for part in _collections_in(each)
    ]
    found = finder.sort(record, lines)
    report.known += len(lines) - len(found.new) - len(found.completed)
    BankLine.objects.filter(pk__in=[line.pk for line in found.replaced]).update(status=Status.REPLACED, doubt="")
    BankLine.objects.bulk_update(found.completed, [*DETAILS, "is_lump_sum"], batch_size=200)
    return BankLine.objects.bulk_create(found.new, batch_size=1000) + found.completed


def _collections_in(whole: Transaction) -> Iterator[Transaction]:
    """The bills of one of our own direct debit files, where the bank credits exactly their sum as one entry."""
    sent = Collection.objects.filter(status=Collection.Status.SENT).order_by("pk")
    if whole.batch_code and whole.entry_amount is None and not (whole.reference or whole.is_reversal):
        for rows in (sent.filter(block=whole.batch_code), sent.filter(block__startswith=f"{whole.batch_code}-")):
            parts = list(rows.values_list("amount", "document__reference", "mandate__code", "mandate__iban"))
            if parts and sum(part[0] or 0 for part in parts) == whole.amount:
                for amount, reference, code, iban in parts:
                    details: dict[str, Any] = {
                        "reference": reference,
                        "end_to_end_id": reference,
                        "mandate_code": code,
                        "account": iban,
                    }
                    yield replace(
                        whole, amount=amount or ZERO, entry_amount=whole.amount, is_lump_sum=False, text="", **details
                    )
                return
    yield whole


def _match(lines: list[BankLine], report: ImportReport, *, booked_by: str) -> None:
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
    match_payments(money_in, booked_by=booked_by)
    _save(lines)
    match_returns(money_out, booked_by=booked_by)
    _save(money_out)

    rows = BankLine.objects.filter(pk__in=[line.pk for line in lines]).values_list("status", "amount")
    counts = Counter((status, amount > 0) for status, amount in rows)
    report.booked, report.reversed = counts[Status.BOOKED, True], counts[Status.BOOKED, False]
    report.booked_amount = sum((line.amount for line in money_in if line.status == Status.BOOKED), ZERO)
    report.waiting = counts[Status.WAITING, True] + counts[Status.WAITING, False]
    report.other = len(lines) - report.booked - report.reversed - report.waiting


def _save(lines: list[BankLine]) -> None:
    for status, doubt in {(line.status, line.doubt) for line in lines}:
        ids = [line.pk for line in lines if (line.status, line.doubt) == (status, doubt)]
        BankLine.objects.filter(pk__in=ids).update(status=status, doubt=doubt)

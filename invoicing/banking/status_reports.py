"""Taking the bank's word on which direct debits it will not collect."""

from datetime import date

from django.db.models import Q
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from invoicing.banking.debit_files import plan_again, reject_debit
from invoicing.banking.debits import debits_of
from invoicing.banking.import_report import ImportReport
from invoicing.banking.readers.pain002 import Rejection, StatusReport
from invoicing.receivables.models import DebitFile

# The reasons for which a bank turns down a second copy. It still collects the first.
_SENT_TWICE = {"AM05", "DU01", "DU02", "DU03", "DU04", "DU05", "DUPL"}


def apply_status_report(status: StatusReport, report: ImportReport, *, today: date, decided_by: str) -> None:
    """A rejected debit leaves an ordinary unpaid bill. The bills of a rejected block or file are collected anew."""
    file = _file_named(status.file_code)
    if status.is_incomplete:
        report.warnings.append(_("The bank rejected a part of the file %s, and does not say which.") % file)
    if not (status.rejections or status.is_incomplete):
        report.warnings.append(_("The bank has rejected nothing of the file %s.") % file)
    if any(map(_is_for_a_copy, status.rejections)):
        report.warnings.append(
            _("The bank says that it had received the file %s before. Check this with the bank.") % file
        )
        return
    sent = file.collections.select_related("document", "cover", "instalment")
    sent = sent.defer("document__particulars", "cover__particulars")
    debits = {each.bill.reference: each for each in debits_of(sent)}
    for rejection in status.rejections:
        if not rejection.end_to_end_id:
            accepted = Q(document__reference__in=status.accepted) | Q(cover__reference__in=status.accepted)
            accepted |= Q(instalment__reference__in=status.accepted)
            rows = file.collections.filter(rejected_on=None).exclude(accepted)
            rows = rows.filter(block=rejection.block) if rejection.block else rows
            if rows.exists():
                report.planned_again += plan_again(file, rows, today=today, decided_by=decided_by)
                report.warnings.append(
                    _("The bank rejected %(code)s as a whole: %(reason)s")
                    % {"code": rejection.block or file, "reason": rejection.reason or "?"}
                )
            continue
        debit = debits.get(compact(rejection.end_to_end_id))
        if debit is None:
            message = _("The file %(file)s has no debit %(debit)s.")
            report.warnings.append(message % {"file": file, "debit": rejection.end_to_end_id})
        elif debit.first.rejected_on:
            report.known += 1
        else:
            try:
                day = min(status.date or today, today)
                reject_debit(debit.first, on=day, reason=rejection.reason, decided_by=decided_by)
                report.rejected += 1
            except Refused as refusal:
                report.warnings.append(f"{debit.bill.number}: {refusal}")


def _is_for_a_copy(rejection: Rejection) -> bool:
    return not rejection.end_to_end_id and not _SENT_TWICE.isdisjoint(rejection.reason.split())


def _file_named(code: str) -> DebitFile:
    number = code.rpartition("-")[2]
    file = (
        DebitFile.objects.filter(pk=number).first()
        if number.isascii() and number.isdigit() and len(number) < 10
        else None
    )
    if file is None or not code.startswith("DD") or file.code != code:
        message = _("This status report is about %s, which is none of our direct debit files.")
        raise Refused(message % code, code="unknown_debit_file", field="file")
    return file

from collections.abc import Iterable
from datetime import date, timedelta

from django.urls import reverse
from django.utils.translation import gettext as _

from heatbilling.staff.warnings import StaffWarning
from invoicing.banking.debit_files import planned
from invoicing.banking.models import BankLine, BankStatement


def warnings(*, today: date) -> Iterable[StaffWarning]:
    if count := BankLine.objects.filter(status=BankLine.Status.WAITING).count():
        text = _("Bank payments that wait to be matched: %s.") % count
        yield StaffWarning(text, reverse("staff:bank_queue"), "banking.change_bankline")
    recent = BankStatement.objects.filter(imported_at__date__gte=today - timedelta(days=7))
    if count := recent.exclude(mismatch=0).count():
        text = _("Bank statements of the past week that do not balance: %s.") % count
        yield StaffWarning(text, reverse("admin:banking_bankstatement_changelist"), "banking.view_bankstatement")
    if count := planned(today + timedelta(days=7)).filter(document__entry__open__amount__gt=0).count():
        text = _("Direct debits due within a week that are in no file for the bank: %s.") % count
        yield StaffWarning(text, reverse("staff:direct_debit"), "banking.add_debitfile")

from collections.abc import Iterable
from datetime import date, timedelta

from django.urls import reverse
from django.utils.translation import gettext as _

from heatbilling.staff.admin import list_url
from heatbilling.staff.warnings import StaffWarning
from invoicing.banking.debit_files import planned
from invoicing.banking.gaps import missing_statements
from invoicing.banking.models import BankLine, BankStatement
from invoicing.banking.outdated_debits import MORE_THAN_IS_OPEN
from invoicing.receivables.mandates import lapsed_mandates
from invoicing.receivables.models import Collection
from invoicing.receivables.sent_debits import STILL_ASKED, awaited_debits


def warnings(*, today: date) -> Iterable[StaffWarning]:
    if count := BankLine.objects.filter(status=BankLine.Status.WAITING).count():
        text = _("Bank payments that wait to be matched: %s.") % count
        yield StaffWarning(text, reverse("staff:bank_queue"), "banking.change_bankline")
    recent = BankStatement.objects.filter(imported_at__date__gte=today - timedelta(days=7))
    if count := recent.exclude(mismatch=0).count():
        text = _("Bank statements of the past week that do not balance: %s.") % count
        yield StaffWarning(text, reverse("admin:banking_bankstatement_changelist"), "banking.view_bankstatement")
    for gap in missing_statements(since=today - timedelta(days=120)):
        if gap.day >= today - timedelta(days=60):
            yield StaffWarning(gap.text, reverse("staff:bank_upload"), "banking.add_bankstatement")
    rejected = Collection.objects.alias(asked=STILL_ASKED).filter(
        rejected_on__gte=today - timedelta(days=7), asked__gt=0
    )
    if count := rejected.count():
        text = _("Direct debits of the past week that the bank rejected: %s.") % count
        yield StaffWarning(text, reverse("staff:direct_debit"), "banking.view_debitfile")
    if count := awaited_debits().filter(MORE_THAN_IS_OPEN, collect_on__gte=today).count():
        text = _("Direct debits in a file whose bill has since been cancelled, lowered or paid: %s.") % count
        yield StaffWarning(text, reverse("staff:direct_debit"), "banking.view_debitfile")
    if count := planned(today + timedelta(days=7)).alias(asked=STILL_ASKED).filter(asked__gt=0).count():
        text = _("Direct debits due within a week that are in no file for the bank: %s.") % count
        yield StaffWarning(text, reverse("staff:direct_debit"), "banking.add_debitfile")
    if count := lapsed_mandates(today=today).count():
        text = _("Mandates that have lapsed after 36 months without a collection: %s. Their bills ask to be paid.")
        yield StaffWarning(text % count, list_url("banking_mandate", lapsed="yes"), "banking.change_mandate")

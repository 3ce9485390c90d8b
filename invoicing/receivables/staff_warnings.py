from collections.abc import Iterator
from datetime import date, timedelta

from django.urls import reverse
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.models import Distributor, InterestRate
from heatbilling.staff.warnings import StaffWarning
from invoicing.receivables.claim_statements import unstated_claims
from invoicing.receivables.covers import waiting_documents
from invoicing.receivables.interest import NoRate, stretches
from invoicing.receivables.loading import interest_law
from invoicing.receivables.reports import LAPSE_WARNING, lapsing_debts
from invoicing.receivables.till import unclosed_receipts

RATE_WARNING = timedelta(days=30)
COVER_WARNING = timedelta(days=35)


def warnings(*, today: date) -> Iterator[StaffWarning]:
    if not Distributor.objects.exists():
        return
    for text in _rate_warnings(today):
        url = reverse("admin:heatbilling_interestrate_changelist")
        yield StaffWarning(text, url, "heatbilling.view_interestrate")
    if lapsing := lapsing_debts(since=today, until=today + LAPSE_WARNING).count():
        text = _("Debts that lapse within 90 days: %s.") % lapsing
        yield StaffWarning(text, reverse("staff:lapsing_debts"), "receivables.view_entry")
    if forgotten := waiting_documents().filter(issue_date__lt=today - COVER_WARNING).count():
        text = _("Bills that have waited more than a month for a collective bill: %s.") % forgotten
        yield StaffWarning(text, reverse("staff:covers"), "invoicing.view_cover")
    if unstated_claims().exists():
        text = _("Subsidies wait for their payer's statement.")
        yield StaffWarning(text, reverse("staff:claims"), "receivables.add_claimstatement")
    if receipt := unclosed_receipts().filter(entry__date__lt=today).first():
        text = _("The cash desk has not been closed since %s.") % formatting.day(receipt.entry.date)
        yield StaffWarning(text, reverse("staff:cash_close"), "receivables.add_cashclose")


def _rate_warnings(today: date) -> Iterator[str]:
    law = interest_law()
    try:
        stretches(law, min([today, *(rate.first_day for rate in law.rates)]), today + RATE_WARNING)
    except NoRate as gap:
        text = _("No default interest rate is on record from %s. Interest for those days waits until you enter it.")
        yield text % formatting.day(gap.day)
    for rate in InterestRate.objects.filter(country=law.country, confirmed=False):
        text = _("The default interest rate from %s has not been checked against the official gazette.")
        yield text % formatting.day(rate.valid_from)

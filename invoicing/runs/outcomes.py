"""Why a run issued nothing."""

from django.db.models import Q
from django.utils.translation import gettext as _

from customers.models import Contract
from heatbilling.core import formatting
from heatbilling.core.periods import Month
from invoicing.models import Document, Run
from invoicing.runs.loading import load_context
from invoicing.runs.summary import RunSummary


def why_nothing_was_issued(run: Run, summary: RunSummary) -> str:
    """Empty for a run that has documents, is still at work, or was cancelled."""
    if summary.documents or not summary.is_done or run.cancellation_id:
        return ""
    reasons = [_reason(run, has_holds=bool(summary.held))]
    if summary.held:
        reasons.append(_("Bills that are held: %s.") % formatting.number(summary.held))
    return " ".join(filter(None, reasons))


def _reason(run: Run, *, has_holds: bool) -> str:
    month = Month.of(run.month)
    if run.kind == Run.Kind.CORRECTION:
        return "" if has_holds else _("No difference waits: the billed months agree with the facts.")
    first_month = load_context(run=run).first_month
    if month < first_month and not run.is_void:
        return _("Billing began with %s. Earlier months are never billed here.") % formatting.month(first_month)
    running = Contract.objects.filter(Q(end=None) | Q(end__gte=month.first_day), start__lte=month.last_day)
    if not running.exists():
        return _("No contract runs in %s.") % formatting.month(month)
    if run.kind == Run.Kind.MONTH and run.issue_date < month.last_day:
        text = _("%s is not over on the issue date. Only flat rates that are paid in advance can be billed by then.")
        return text % formatting.month(month)
    bills = Document.objects.filter(month=run.month, purpose=Document.Purpose.BILL, cancellation=None)
    if count := bills.filter(run__lt=run.pk).count():
        text = _("The month is billed already, and differences wait for the next bill. Bills that stand: %s.")
        return text % formatting.number(count)
    return "" if has_holds else _("The month comes to nothing, or is billed at the end of a longer period.")

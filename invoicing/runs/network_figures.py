"""Which months' network figures a run fixes."""

from datetime import date

from heatbilling.core.periods import Month
from invoicing.runs.loading import months_run
from metering.network_figures import forget_network_figures, store_network_figures
from metering.scaling import PAST_MONTHS


def prepare_network_figures(*, month: Month, issue_date: date, preview: bool) -> None:
    """Call it before a run for everyone is stored. A run in advance fixes nothing, as its month is not read yet.

    A first run also takes the year before it, since a meter may have been unread for that long.
    """
    if issue_date >= month.last_day:
        latest = _latest_month_run_whole()
        first = min(latest + 1, month) if latest else month - PAST_MONTHS
        store_network_figures(months=first.through(month), fix=not preview)


def forget_figures_of_discarded_runs() -> None:
    forget_network_figures(after=_latest_month_run_whole())


def _latest_month_run_whole() -> Month | None:
    runs = ((Month.of(month), issue_date) for month, issue_date in months_run().values_list("month", "issue_date"))
    return max((month for month, issue_date in runs if issue_date >= month.last_day), default=None)

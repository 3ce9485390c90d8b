from datetime import date

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _

from accounting.journal.chart import current_rules
from accounting.journal.posting import first_open_day, post_waiting
from accounting.models import PeriodLock, PostingSum
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.periods import Month


@transaction.atomic
def lock_period(*, month: Month, today: date, locked_by: str = "") -> PeriodLock:
    """Lock the month and all before it, for good. What commits after this is posted to an open day."""
    if month.last_day >= today:
        raise Refused(_("%s has not ended yet.") % formatting.month(month), code="month_not_ended", field="month")
    lock(Lock.JOURNAL)
    first_day = first_open_day()
    if month.last_day < first_day:
        raise Refused(_("%s is locked already.") % formatting.month(month), code="period_locked", field="month")
    post_waiting()
    sums = PostingSum.objects.filter(date__range=(first_day, month.last_day))
    return PeriodLock.objects.create(
        last_day=month.last_day,
        rules=current_rules(),
        debits=sums.aggregate(sum=Sum("debit", default=0))["sum"],
        locked_by=locked_by,
    )

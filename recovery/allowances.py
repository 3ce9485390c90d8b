"""The bad-debt allowance: a percentage of what is overdue at each age."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO, cents, plain
from heatbilling.core.plausible import PAST_DAY
from invoicing.receivables.reports import AGE_HEADINGS, Ages, aged_debt
from recovery.models import Allowance, Unposted

# The columns of the aged debt that are overdue, with their headings.
AGES = dict(list(zip(Ages._fields, AGE_HEADINGS, strict=True))[1:6])


def book_allowance(*, on: date, percents: Mapping[str, Decimal], by: str = "") -> Allowance:
    """It replaces the one before, so a mistake is mended by booking the same day again."""
    PAST_DAY.check(on, label=_("date"), field="on")
    for age in AGES:
        if not 0 <= percents[age] <= 100:
            raise Refused(_("A percentage lies between 0 and 100."), code="impossible_number", field=age)
    in_order = [percents[age] for age in AGES]
    if in_order != sorted(in_order):
        doubt(_("An older debt has a lower percentage than a younger one."), code="falling_percentages")
    with operation_by(by):
        lock(Lock.RECORDS)
        last = Allowance.objects.first()
        if last and on < last.date:
            text = _("An allowance is booked for the later day %s.") % formatting.day(last.date)
            raise Refused(text, code="later_allowance", field="on")
        overdue = aged_debt(on=on, limit=0).total._asdict()
        bands = [(overdue[age], percents[age], cents(overdue[age] * percents[age] / 100)) for age in AGES]
        amount = sum((band[2] for band in bands), ZERO)
        change = amount - (last.amount if last else ZERO)
        stored = [[str(base), plain(percent), str(part)] for base, percent, part in bands]
        allowance = Allowance.objects.create(date=on, bands=stored, amount=amount, change=change, booked_by=by)
        if change:
            Unposted.objects.create(allowance=allowance)
        names = {"amount": formatting.amount(amount), "change": formatting.amount(change)}
        doubt(_("The allowance becomes %(amount)s. The journal gets the change, %(change)s.") % names, code="allowance")
        return allowance

"""Statements that were never imported, as the numbers and balances of those around them show."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.models import Distributor
from invoicing.banking.models import BankStatement
from invoicing.banking.models.accounts import bare_number

# Notices, reports during the day and tables do not form a series.
_IN_SERIES = ("camt.053", "mt940")


class Gap(NamedTuple):
    statement_ids: set[int]
    day: date
    text: str


class _Link(NamedTuple):
    day: date
    number: int
    page: int
    pk: int
    statement: BankStatement


def missing_statements(*, since: date) -> Iterator[Gap]:
    """Between the statements that closed on that day or later. A gap is gone once its statement is imported."""
    rows = BankStatement.objects.annotate(day=Coalesce("closed_on", "last_day"))
    series = defaultdict(list)
    for each in rows.filter(format__in=_IN_SERIES, day__gte=since):
        series[each.account].append(_Link(each.day, each.number or 0, each.page or 0, each.pk, each))
    if unnamed := series.pop("", []):
        series[bare_number(Distributor.get().iban)] += unnamed
    for account, links in series.items():
        links.sort()
        closings = {links[0].statement.closing}
        openings = {links[0].statement.opening}
        for before, after in pairwise(links):
            # The same days may come twice, in two formats or in a longer statement.
            is_repeat = after.statement.opening in openings | closings
            cause = _skipped_number(before, after) or ("" if is_repeat else _broken_balance(before, after))
            closings.add(after.statement.closing)
            openings.add(after.statement.opening)
            if cause:
                message = _("A statement of the account %(account)s is missing between %(first)s and %(last)s.")
                days = {"first": formatting.day(before.day), "last": formatting.day(after.day)}
                yield Gap({before.pk, after.pk}, after.day, f"{message % {'account': account, **days}} {cause}")


def _skipped_number(before: _Link, after: _Link) -> str:
    if not (before.number and after.number) or before.statement.format != after.statement.format:
        return ""
    if after.day.year > before.day.year:
        # Most banks start again at 1 each year, and some write the year before the number.
        skips = after.number != before.number + 1 and after.number % 1000 != 1
    else:
        skips = after.number > before.number + 1
    last_page = before.page if after.number == before.number else 0
    if not skips and not (before.page and after.page > last_page + 1):
        return ""
    first, second = (f"{link.number}/{link.page}" if link.page else link.number for link in (before, after))
    return _("Number %(first)s is followed by %(second)s.") % {"first": first, "second": second}


def _broken_balance(before: _Link, after: _Link) -> str:
    closing, opening = before.statement.closing, after.statement.opening
    if closing is None or opening is None:
        return ""
    amounts = {"closing": formatting.amount(closing), "opening": formatting.amount(opening)}
    return _("One closes with %(closing)s, and the next opens with %(opening)s.") % amounts

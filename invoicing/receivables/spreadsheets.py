"""The reports as sheets, headed in the active language."""

from collections.abc import Iterable
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from heatbilling.tables.writing import OutputSheet
from invoicing.receivables.reports import AGE_HEADINGS, AgedDebt
from invoicing.receivables.statements import Statement


def aged_debt_sheet(report: AgedDebt) -> OutputSheet:
    headings = [_("customer number"), _("name"), *AGE_HEADINGS]
    return _sheet(_("Aged debt"), headings, ((row.code, row.name, *row.ages) for row in report.customers))


def lapsing_sheet(debts: Iterable[Any]) -> OutputSheet:
    headings = [_("last day"), _("customer number"), _("name"), _("document"), _("due date"), _("Still open")]
    rows = (
        (debt.last_day, debt.customer.code, debt.customer.name, debt.entry.code, debt.entry.due_date, debt.amount)
        for debt in debts
    )
    return _sheet(_("Debts about to lapse"), headings, rows)


def statement_sheet(statement: Statement) -> OutputSheet:
    headings = [_("document"), _("date"), _("due date"), _("amount"), _("Still open"), _("Interest so far")]
    rows = (
        (str(row.entry), row.entry.date, row.entry.due_date, row.entry.amount, row.amount, row.interest)
        for row in statement.rows
    )
    return _sheet(_("Statement of open items"), headings, rows)


def _sheet(name: str, headings: Iterable[Any], rows: Iterable[Any]) -> OutputSheet:
    return OutputSheet(name, [capfirst(heading) for heading in headings], rows)

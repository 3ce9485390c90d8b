"""The reports as spreadsheets. Their columns are named as the API's keys are, in every language."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from accounting.journal import reports
from accounting.journal.posting import post_waiting
from accounting.journal.reports import Row
from heatbilling.tables.writing import OutputSheet, spreadsheet_response

FILE_TYPES = ("xlsx", "csv")


@dataclass(frozen=True)
class Export:
    title: StrOrPromise
    columns: str
    rows: Callable[[date, date], Iterable[Row]]


def _journal_lines(first: date, last: date) -> Iterator[Row]:
    for batch in reports.in_batches(reports.entries_between(first, last)):
        yield from (entry | line for entry in reports.journal_entries(batch) for line in entry["lines"])


def _invoice_book(first: date, last: date) -> Iterator[Row]:
    for batch in reports.in_batches(reports.with_sales(reports.entries_between(first, last))):
        yield from reports.invoice_book(batch)


EXPORTS = {
    "journal": Export(
        _("Journal"),
        "id date kind number customer account debit credit purpose charge group vat_rate moved_from",
        _journal_lines,
    ),
    "account-totals": Export(_("Totals by account"), "account purpose debit credit", reports.account_totals),
    "invoice-book": Export(
        _("Book of issued invoices"),
        "number kind issue_date vat_date customer name tax_number vat_rate net vat total",
        _invoice_book,
    ),
    "vat-summary": Export(_("VAT by rate"), "vat_rate net vat total", reports.vat_by_rate),
    "levies": Export(_("Levies to remit"), "charge kwh amount", reports.levies),
}


def export_response(name: str, file_type: str, *, first: date, last: date) -> HttpResponse:
    post_waiting()
    export = EXPORTS[name]
    columns = export.columns.split()
    rows = ([row[column] for column in columns] for row in export.rows(first, last))
    return spreadsheet_response(f"{name}-{first}-{last}.{file_type}", OutputSheet(name, columns, rows))

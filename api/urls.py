from django.urls import URLPattern, path, re_path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView

from accounting.journal import reports
from accounting.journal.exports import EXPORTS, FILE_TYPES
from accounting.journal.posting import post_waiting
from accounting.models import JournalEntry
from api import filters, reading, shapes, writing
from api.endpoints import Endpoint
from api.reading import list_of, one_of, summary_of
from api.records import RESOURCES, Resource
from invoicing.exports.files import FILE_FORMATS

app_name = "api"

_JOURNAL = Resource(JournalEntry.objects.all(), "pk", reports.journal_entries, shapes.JOURNAL_ENTRY)
_BOOK = Resource(reports.with_sales(JournalEntry.objects.all()), "pk", reports.invoice_book, shapes.BOOK_ROW)


def _route(route: str, *endpoints: type[Endpoint]) -> URLPattern:
    """One address, served by a reading and a writing endpoint together if it has both."""
    return path(route, type("Route", endpoints, {}).as_view())  # type: ignore[attr-defined]


def _records(kind: str, summary: str, query: type[filters.Filter], *writers: type[Endpoint]) -> list[URLPattern]:
    name = "ledger_entries" if kind == "ledger_entry" else f"{kind}s"
    route = name.replace("_", "-")
    return [
        _route(f"{route}/", *writers, list_of(name, summary, RESOURCES[kind], query)),
        # A customer's or contract's code may hold a slash.
        _route(f"{route}/<{'path' if RESOURCES[kind].key == 'code' else 'str'}:key>/", one_of(kind)),
    ]


urlpatterns = [
    path("", RedirectView.as_view(pattern_name="api:docs")),
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    *_records("invoice", "Invoices and credit notes, in the order of issue", filters.InvoiceFilter),
    *(_route(f"invoices/<str:key>/{name}/", reading.document_file(name)) for name in FILE_FORMATS),
    *_records(
        "customer",
        "Customers",
        filters.CustomerFilter,
        writing.table_writer("customers", "Add or change customers", writing.CustomerRow),
    ),
    *_records("contract", "Contracts", filters.ContractFilter),
    *_records("payment", "Payments", filters.PaymentFilter, writing.PaymentWriter),
    *_records("ledger_entry", "Every movement on the customers' accounts", filters.LedgerFilter),
    *_records("run", "Billing runs", filters.RunFilter),
    *_records("price_list", "Price lists, without VAT", filters.PriceListFilter),
    *_records("period_lock", "The days through which the journal has been locked", filters.Filter),
    _route("balances/", reading.Balances),
    _route("open-items/", reading.OpenItems),
    _route("readings/", writing.table_writer("readings", "Send meter readings", writing.ReadingRow)),
    _route("services/", writing.table_writer("services", "Send services rendered", writing.ServiceRow)),
    _route("changes/", reading.Changes),
    _route("journal/", list_of("journal", "Balanced entries", _JOURNAL, filters.JournalFilter, first=post_waiting)),
    _route(
        "invoice-book/",
        list_of("invoice_book", "The book of issued invoices", _BOOK, filters.JournalFilter, first=post_waiting),
    ),
    _route("vat-summary/", summary_of("vat-summary", "VAT by rate", shapes.VAT_ROW)),
    _route("levies/", summary_of("levies", "Levies to remit", shapes.LEVY)),
    _route("account-totals/", summary_of("account-totals", "Debits and credits by account", shapes.ACCOUNT_TOTAL)),
    _route("reconciliation/", reading.Reconciliation),
    *(_route(f"{name}.{kind}", reading.spreadsheet(name, kind)) for name in EXPORTS for kind in FILE_TYPES),
    re_path("", reading.Nowhere.as_view()),
]

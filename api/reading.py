"""The endpoints that read. Lists, single records and files are made from their descriptions."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.db.models import Sum
from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from accounting import feed
from accounting.journal import reports
from accounting.journal.exports import EXPORTS, export_response
from accounting.journal.posting import post_waiting
from accounting.models import FeedItem
from api import filters, shapes
from api.endpoints import Endpoint, not_found
from api.errors import ApiError
from api.fields import PageQuery, Pattern
from api.records import RESOURCES, Resource, open_amounts_after
from customers.duplicates import numbers_of
from customers.models import Customer
from heatbilling.core.money import ZERO
from heatbilling.tables.writing import XLSX_TYPE
from invoicing.exports.files import FILE_FORMATS
from invoicing.receivables.models import Entry
from invoicing.receivables.overdue import overdue_amounts


def described(name: str, summary: str, answers: dict[Any, Any], *parameters: Any, **more: Any) -> Any:
    errors = OpenApiResponse(shapes.ERRORS, "The request was refused, and nothing was changed.")
    busy = OpenApiResponse(shapes.ERRORS, "Other work held the same records, and nothing was changed. Try again.")
    answers = answers | {"4XX": errors, 503: busy}
    return extend_schema(operation_id=name, summary=summary, responses=answers, parameters=list(parameters), **more)


def list_of(
    name: str, summary: str, resource: Resource, query: type[filters.Filter], *, first: Callable[[], None] | None = None
) -> type[Endpoint]:
    class List(Endpoint):
        @described(f"list_{name}", summary, {200: shapes.page_of(resource.shape)}, query)
        def get(self, request: Request) -> Response:
            asked = self.asked(query)
            if first:
                first()
            following, found = self.page(resource.records.filter(query.condition(asked, timezone.localdate())), asked)
            return Response({"next": following, "results": resource.show(found)})

    return List


def _key(resource: Resource) -> OpenApiParameter:
    kind = int if resource.key == "pk" else str
    return OpenApiParameter("key", kind, OpenApiParameter.PATH, description=f"Its {resource.key.replace('pk', 'id')}.")


def _found(resource: Resource, key: str) -> Any:
    for record in resource.find([key]).values():
        return record
    raise not_found()


def one_of(kind: str) -> type[Endpoint]:
    resource = RESOURCES[kind]

    class One(Endpoint):
        @described(f"get_{kind}", f"One {kind.replace('_', ' ')}", {200: resource.shape}, _key(resource))
        def get(self, request: Request, key: str) -> Response:
            self.asked()
            return Response(resource.show([_found(resource, key)])[0])

    return One


def document_file(name: str) -> type[Endpoint]:
    file_format, invoices = FILE_FORMATS[name], RESOURCES["invoice"]
    answers = {(200, file_format.content_type): OpenApiTypes.BINARY}

    class File(Endpoint):
        @described(f"get_invoice_{name}", f"A document as {file_format.label}", answers, _key(invoices))
        def get(self, request: Request, key: str) -> HttpResponse:
            self.asked()
            document = _found(invoices, key)
            disposition = content_disposition_header(True, f"{document.number}.{file_format.suffix}")
            content = file_format.write(document)
            return HttpResponse(content, file_format.content_type, headers={"Content-Disposition": disposition})

    return File


def summary_of(name: str, summary: str, shape: Any) -> type[Endpoint]:
    class Summary(Endpoint):
        @described(f"list_{name}".replace("-", "_"), summary, {200: shapes.page_of(shape)}, filters.Period)
        def get(self, request: Request) -> Response:
            period = self.asked(filters.Period)
            post_waiting()
            return Response({"next": None, "results": EXPORTS[name].rows(period["first"], period["last"])})

    return Summary


def spreadsheet(name: str, file_type: str) -> type[Endpoint]:
    answers = {(200, "text/csv" if file_type == "csv" else XLSX_TYPE): OpenApiTypes.BINARY}

    class Spreadsheet(Endpoint):
        @described(
            f"get_{name}_{file_type}".replace("-", "_"), f"As {file_type.upper()}", answers, filters.Period, tags=[name]
        )
        def get(self, request: Request) -> HttpResponse:
            return export_response(name, file_type, **self.asked(filters.Period))

    return Spreadsheet


def _in_use(asked: dict[str, Any]) -> str | None:
    """The customer asked for, or the one into whom they were merged."""
    return numbers_of(asked["customer"])[0] if "customer" in asked else None


class Balances(Endpoint):
    @described(
        "list_balances", "Customers' balances on a day", {200: shapes.page_of(shapes.BALANCE)}, filters.AccountFilter
    )
    def get(self, request: Request) -> Response:
        asked = self.asked(filters.AccountFilter)
        on = asked.get("date", timezone.localdate())
        customers = Customer.objects.filter(code=_in_use(asked)) if "customer" in asked else Customer.objects.all()
        following, found = self.page(customers.only("code"), asked)
        entries = Entry.objects.filter(customer__in=found, date__lte=on).order_by()
        sums = dict(entries.values_list("customer_id").annotate(Sum("amount")))
        overdue = overdue_amounts(on=on, customer_ids=[each.pk for each in found])
        results = [
            {
                "customer": each.code,
                "date": on,
                "balance": sums.get(each.pk, ZERO),
                "overdue": overdue.get(each.pk, ZERO),
            }
            for each in found
        ]
        return Response({"next": following, "results": results})


class OpenItems(Endpoint):
    @described(
        "list_open_items",
        "Unsettled debts and unused credit on a day",
        {200: shapes.page_of(shapes.LEDGER_ENTRY)},
        filters.AccountFilter,
    )
    def get(self, request: Request) -> Response:
        asked = self.asked(filters.AccountFilter)
        on, ledger = asked.get("date", timezone.localdate()), RESOURCES["ledger_entry"]
        cursor = int(asked.get("cursor", 0))
        amounts = open_amounts_after(cursor, on=on, customer=_in_use(asked), most=asked["limit"] + 1)
        following, found = self.cut(list(ledger.records.filter(pk__in=amounts).order_by("pk")), asked, list(amounts))
        results = [each | {"open_amount": amounts[each["id"]]} for each in ledger.show(found)]
        return Response({"next": following, "results": results})


class Reconciliation(Endpoint):
    @described(
        "get_reconciliation",
        "The receivables account against the customers' ledger",
        {200: shapes.RECONCILIATION},
        filters.DayQuery,
    )
    def get(self, request: Request) -> Response:
        on = self.asked(filters.DayQuery).get("date", timezone.localdate())
        post_waiting()
        reconciliation = reports.reconcile(on)
        return Response(asdict(reconciliation) | {"difference": reconciliation.difference})


class FeedQuery(PageQuery):
    cursor = Pattern(
        r"^([0-9]{1,18}-[0-9]{1,18}|latest)$",
        required=False,
        help_text="From the last answer. Leave it out to start at the beginning, or send `latest` to start now.",
    )


class Changes(Endpoint):
    @described("list_changes", "Everything that has changed since a cursor", {200: shapes.CHANGES}, FeedQuery)
    def get(self, request: Request) -> Response:
        asked = self.asked(FeedQuery)
        feed.publish_changes()
        cursor = asked.get("cursor", feed.cursor_after(None))
        if cursor == "latest":
            cursor = feed.cursor_after(FeedItem.objects.last())
        position = feed.position_of(cursor)
        if position is None:
            message = _("This cursor is not known: the database may have been restored. Sync again without a cursor.")
            raise ApiError(410, "unknown_cursor", message, "cursor")
        has_more, items = self.page(FeedItem.objects.all(), asked | {"cursor": position})
        cursor = feed.cursor_after(items[-1]) if items else cursor
        following = self.address_from(cursor) if has_more else None
        return Response({"cursor": cursor, "next": following, "results": _with_records(items)})


def _with_records(items: list[FeedItem]) -> list[dict[str, Any]]:
    changed = dict.fromkeys((item.type, item.key) for item in items)
    keys = defaultdict(list)
    for kind, key in changed:
        keys[kind].append(key)
    shown = {}
    for kind, wanted in keys.items():
        found = RESOURCES[kind].find(wanted)
        shown[kind] = dict(zip(found, RESOURCES[kind].show(list(found.values())), strict=True))
    return [{"type": kind, "key": key, "data": shown[kind].get(key)} for kind, key in changed]


@extend_schema(exclude=True)
class Nowhere(Endpoint):
    def get(self, request: Request) -> Response:
        raise not_found()

    post = put = patch = delete = get

    def check_permissions(self, request: Request) -> None:
        """A wrong address gives 404 whatever the token's scopes are."""

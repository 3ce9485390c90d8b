"""The endpoints that write. Each does so once for an Idempotency-Key, and stores its answer in the same transaction."""

import json
import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from hashlib import sha256
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework import exceptions, parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounting.models import ApiToken, StoredAnswer
from api import shapes
from api.endpoints import Endpoint, as_json
from api.errors import ApiError, Problem, field_of
from api.fields import Day, DecimalText, Flag, Strict, Text
from api.reading import described
from api.records import RESOURCES
from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.audit import acting_as
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.tables.importing import import_rows
from heatbilling.tables.jobs import Options
from heatbilling.tables.reports import Tally
from invoicing.issuing.payments import record_payment

MAX_ROWS = 5000
KEY_HEADER, KEY_PATTERN = "Idempotency-Key", "^[!-~]{1,200}$"
_KEY = OpenApiParameter(
    KEY_HEADER,
    {"type": "string", "pattern": KEY_PATTERN},
    OpenApiParameter.HEADER,
    required=True,
    description="Your own name for this write, such as a UUID. Send the same again when you retry.",
)


class WritingEndpoint(Endpoint):
    parser_classes = [parsers.JSONParser]
    # The request's name for an operation's argument, where the two differ.
    field_names: dict[str, str] = {}

    def write_once(self, body: type[Strict], write: Callable[[dict[str, Any], str], dict[str, Any]]) -> Any:
        key = self.request.headers.get(KEY_HEADER, "")
        if not re.fullmatch(KEY_PATTERN, key):
            message = _("Send an Idempotency-Key of 1 to 200 ASCII characters without spaces.")
            raise ApiError(400, "required", message, KEY_HEADER)
        self.asked()
        data, canonical = self._body()
        digest = sha256(f"{self.request.path} {canonical}".encode()).hexdigest()
        actor = f"API: {self.token.name}"
        with acting_as(actor), transaction.atomic():
            # If a request with the same key is still running, the unique index makes this wait for its outcome.
            answer, is_new = StoredAnswer.objects.get_or_create(
                token=self.token, key=key, defaults={"request_sha256": digest}
            )
            if answer.request_sha256 != digest:
                raise ApiError(409, "key_reused", _("This key was used for a different request."), KEY_HEADER)
            if is_new:
                given = body(data=data)
                given.is_valid(raise_exception=True)
                answer.body = as_json(self._with_warnings(partial(write, given.validated_data, actor)))
                answer.save(update_fields=["body"])
        self.headers["Idempotent-Replayed"] = "false" if is_new else "true"
        return json.loads(answer.body)

    def _with_warnings(self, write: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """A program cannot be asked to confirm, so what a form would ask about is stored and listed in the answer."""
        try:
            with collecting_doubts() as doubts:
                answer = write()
        except Refused as refusal:
            refusal.field = self.field_names.get(refusal.field, refusal.field)
            raise
        noted = [
            Problem("warning", self.field_names.get(each.field, each.field) or None, each.text, each.code)._asdict()
            for each in doubts
        ]
        return answer | {"warnings": [*answer.get("warnings", ()), *noted]}

    def _body(self) -> tuple[Any, str]:
        """The parsed body, and its text in a form that does not depend on spacing or on the order of keys."""
        length, limit = self.request.headers.get("Content-Length", ""), settings.API_MAX_BODY_BYTES
        if length.isdecimal() and int(length) > limit:
            raise ApiError(413, "too_large", _("A request may hold at most %s bytes. Send it in parts.") % limit)
        try:
            return self.request.data, json.dumps(self.request.data, sort_keys=True)
        except RecursionError as error:
            raise exceptions.ParseError from error


class NewPayment(Strict):
    date = Day()
    amount = DecimalText(2, signed=False)
    customer = Text(required=False, help_text="Name the customer, the reference, or both.")
    reference = Text(required=False, max_length=140, help_text="A payment reference or a document's number.")
    payment = Text(
        required=False, max_length=100, help_text="Your own key. It is booked once, as in the payments table."
    )


def _book_payment(given: dict[str, Any], actor: str) -> dict[str, Any]:
    if given["date"] > timezone.localdate():
        message = _("A payment is dated %s, which cannot be right.") % formatting.day(given["date"])
        raise Refused(message, code="future_date", field="date")
    customer = Customer.objects.filter(code=given["customer"]).first() if "customer" in given else None
    if "customer" in given and customer is None:
        raise Refused(_("There is no customer %s.") % given["customer"], code="unknown_customer", field="customer")
    entry = record_payment(
        date=given["date"],
        amount=Decimal(given["amount"]),
        customer=customer,
        reference=given.get("reference", ""),
        code=given.get("payment", ""),
        booked_by=actor,
    )
    return dict(RESOURCES["payment"].show([entry])[0])


class PaymentWriter(WritingEndpoint):
    write_scope = ApiToken.Scope.PAYMENTS.value
    field_names = {"code": "payment"}

    @described("create_payment", "Book a payment", {201: shapes.BOOKED_PAYMENT}, _KEY, request=NewPayment)
    def post(self, request: Request) -> Response:
        return Response(self.write_once(NewPayment, _book_payment), status=201)


class ReadingRow(Strict):
    meter = Text()
    date = Day()
    value = DecimalText(help_text="The register at the end of that day, in the meter's unit.")


def _optional() -> Text:
    return Text(required=False, allow_blank=True)


class CustomerRow(Strict):
    customer = Text()
    name = Text()
    street = Text()
    postcode = Text()
    city = Text()
    kind = serializers.ChoiceField(Customer.Kind.values, required=False)
    tax_number = _optional()
    registration_number = _optional()
    iban = _optional()
    bic = _optional()
    email = _optional()
    phone = _optional()
    language = _optional()
    email_consent_on = Day(required=False, allow_null=True)
    collective_bill = Flag(required=False)
    recipient = _optional()
    recipient_email = _optional()
    mailing_street = _optional()
    mailing_postcode = _optional()
    mailing_city = _optional()
    mailing_country = _optional()


class ServiceRow(Strict):
    service = Text()
    contract = Text()
    date = Day()
    charge = Text()
    quantity = DecimalText(3)


def table_writer(table: str, summary: str, row: type[Strict]) -> type[Endpoint]:
    fields = {
        "rows": row(many=True, max_length=MAX_ROWS, min_length=1),  # type: ignore[call-arg]
        "update": Flag(default=False, help_text="Let a row replace a different stored one with the same key."),
    }
    body = type(f"New{table.title()}", (Strict,), fields)

    def store(given: dict[str, Any], _actor: str) -> dict[str, Any]:
        rows = [{name: "" if value is None else str(value) for name, value in each.items()} for each in given["rows"]]
        report = import_rows(table, rows, Options(update=given["update"], source="api"))
        tally = report.tallies.get(table, Tally(table))
        remarks = [("held", remark) for remark in tally.holds] + [("warning", remark) for remark in report.warnings]
        reasons = dict.fromkeys(report.effects, "changes_billed_months")
        return {
            **{name: getattr(tally, name) for name in ("added", "changed", "unchanged", "held", "skipped")},
            "warnings": [
                Problem(code, field_of(remark), remark.text, reasons.get(remark.text))._asdict()
                for code, remark in remarks
            ],
        }

    class TableWriter(WritingEndpoint):
        write_scope = f"{table}:write"

        @described(f"import_{table}", summary, {200: shapes.IMPORTED}, _KEY, request=body)
        def post(self, request: Request) -> Response:
            return Response(self.write_once(body, store))

    return TableWriter

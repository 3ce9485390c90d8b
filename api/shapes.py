"""The answers, as the OpenAPI schema describes them. The schema's test holds the real answers to these."""

from functools import cache
from typing import Any

from drf_spectacular.utils import extend_schema_field, inline_serializer
from rest_framework import serializers
from rest_framework.fields import BooleanField, CharField, ChoiceField, DateField, DateTimeField, IntegerField

from accounting.models import Purpose
from customers.models import Contract, Customer
from invoicing.models import Document, Run
from invoicing.receivables.models import Entry


@extend_schema_field({"type": "string", "format": "decimal", "pattern": r"^-?[0-9]+(\.[0-9]+)?$", "example": "305.00"})
class Number(CharField):
    pass


@extend_schema_field({"type": "string", "pattern": "^[0-9]{4}-[0-9]{2}$", "example": "2026-01"})
class Month(CharField):
    pass


def shape(title: str, /, *texts: str, **fields: Any) -> Any:
    """An object with these text fields and others."""
    return type(inline_serializer(title, {name: CharField() for name in texts} | fields))


@cache
def page_of(item: Any) -> Any:
    return shape(f"{item.__name__}Page", next=serializers.URLField(allow_null=True), results=item(many=True))


def numbers(*names: str) -> dict[str, Any]:
    return {name: Number() for name in names}


PROBLEM = shape(
    "Problem",
    "code",
    "message",
    field=CharField(allow_null=True, help_text="Such as `rows[2].value`."),
    reason=CharField(allow_null=True, help_text="Which rule refused or warned, such as `duplicate_payment`."),
)
ERRORS = shape("Errors", errors=PROBLEM(many=True))

LINE = shape(
    "Line",
    *("charge", "name", "unit"),
    month=Month(),
    **numbers("quantity", "price", "net", "vat_rate"),
    estimated=BooleanField(),
    concerns=CharField(allow_null=True, help_text="The document that it corrects, or that its interest is for."),
)
INVOICE = shape(
    "Invoice",
    *("number", "customer", "reference", "currency"),
    kind=ChoiceField(Document.Kind.values),
    purpose=ChoiceField(Document.Purpose.values),
    contract=CharField(allow_null=True),
    month=Month(),
    issue_date=DateField(),
    due_date=DateField(),
    **numbers("net", "vat", "total", "open_amount"),
    to_pay=Number(help_text="What it asked its reader to pay when it was issued."),
    collective=BooleanField(help_text="Whether it is paid through a collective bill, and so has no slip."),
    lines=LINE(many=True),
)
CUSTOMER_TEXTS = (
    "name",
    "street",
    "postcode",
    "city",
    "tax_number",
    "registration_number",
    "iban",
    "bic",
    "email",
    "phone",
    "language",
    *("recipient", "recipient_email", "mailing_street", "mailing_postcode", "mailing_city", "mailing_country"),
)
CUSTOMER = shape(
    "Customer",
    "customer",
    *CUSTOMER_TEXTS,
    kind=ChoiceField(Customer.Kind.values),
    email_consent_on=DateField(allow_null=True),
    collective_bill=BooleanField(),
    merged_into=CharField(allow_null=True, help_text="For a duplicate, the customer who was kept."),
    reference=CharField(help_text="The permanent payment reference, for standing orders."),
)
TERMS = shape(
    "ContractTerms",
    valid_from=DateField(),
    group=CharField(allow_null=True),
    billing=CharField(allow_null=True),
    payer=CharField(allow_null=True),
    period_months=IntegerField(allow_null=True),
)
IN_FORCE = shape(
    "InForce",
    *("delivery_point", "tariff", "group", "payer"),
    billing=ChoiceField(Contract.Billing.values),
    period_months=IntegerField(),
    owner=CharField(allow_null=True),
)
OWNER = shape("Owner", valid_from=DateField(allow_null=True), owner=CharField(allow_null=True))
CONTRACT = shape(
    "Contract",
    *("contract", "customer", "premises", "delivery_point", "tariff", "group", "order_reference"),
    billing=ChoiceField(Contract.Billing.values),
    start=DateField(),
    end=DateField(allow_null=True),
    due_days=IntegerField(allow_null=True),
    terms=TERMS(many=True, help_text="What differs from the contract's own values, by date. Null means its own."),
    owners=OWNER(many=True, help_text="The premises' owners, each from a day on. The first has no day."),
    in_force=IN_FORCE(help_text="Today's values, or those of the contract's first or last day."),
)
SETTLED = shape("Settled", "number", id=IntegerField(), amount=Number())
PAYMENT = shape(
    "Payment",
    *("payment", "customer", "reference", "method"),
    id=IntegerField(),
    date=DateField(),
    amount=Number(),
    unapplied=Number(help_text="What is left of it as credit."),
    reversed_on=DateField(allow_null=True),
    settles=SETTLED(many=True),
)
BOOKED_PAYMENT = type("BookedPayment", (PAYMENT,), {"warnings": PROBLEM(many=True)})
LEDGER_ENTRY = shape(
    "LedgerEntry",
    *("number", "customer", "reference"),
    id=IntegerField(),
    kind=ChoiceField(Entry.Kind.values),
    date=DateField(),
    due_date=DateField(),
    amount=Number(help_text="Debt is positive, and credit negative."),
    open_amount=Number(),
    reverses=IntegerField(allow_null=True),
)
BALANCE = shape(
    "Balance",
    "customer",
    date=DateField(),
    balance=Number(help_text="Debt is positive."),
    overdue=Number(help_text="Past its deadline, and neither disputed nor waiting for a direct debit."),
)
RUN = shape(
    "Run",
    id=IntegerField(),
    kind=ChoiceField(Run.Kind.values),
    month=Month(),
    issue_date=DateField(),
    status=ChoiceField(["running", "finished"]),
    started_at=DateTimeField(),
    finished_at=DateTimeField(allow_null=True),
    documents=IntegerField(),
    held=IntegerField(),
    **numbers("net", "total"),
)
PRICE = shape("Price", "charge", "group", "season", "size", "unit", price=Number())
PRICE_LIST = shape(
    "PriceList",
    "tariff",
    "decision",
    id=IntegerField(),
    valid_from=DateField(),
    approved=BooleanField(),
    prices=PRICE(many=True),
)
PERIOD_LOCK = shape("PeriodLock", id=IntegerField(), last_day=DateField(), locked_at=DateTimeField())

POSTING = shape(
    "Posting",
    *("account", "charge", "group"),
    purpose=ChoiceField(Purpose.values),
    vat_rate=Number(allow_null=True),
    **numbers("debit", "credit"),
)
JOURNAL_ENTRY = shape(
    "JournalEntry",
    *("number", "customer"),
    id=IntegerField(),
    date=DateField(),
    kind=ChoiceField([*Entry.Kind.values, "supply", "vat_relief", "allowance"]),
    moved_from=DateField(allow_null=True, help_text="Its own date, if that was in a locked period."),
    lines=POSTING(many=True),
)
BOOK_ROW = shape(
    "BookRow",
    *("number", "kind", "customer", "name", "tax_number"),
    issue_date=DateField(),
    vat_date=DateField(),
    vat_rate=Number(allow_null=True),
    **numbers("net", "vat", "total"),
)
VAT_ROW = shape("VatRow", vat_rate=Number(allow_null=True), **numbers("net", "vat", "total"))
LEVY = shape("Levy", "charge", kwh=IntegerField(), amount=Number())
ACCOUNT_TOTAL = shape("AccountTotal", "account", "purpose", **numbers("debit", "credit"))
RECONCILIATION = shape("Reconciliation", date=DateField(), **numbers("journal", "booked_later", "ledger", "difference"))

CHANGE = shape(
    "Change",
    "key",
    type=ChoiceField(
        ["invoice", "payment", "ledger_entry", "customer", "contract", "run", "price_list", "period_lock"]
    ),
    data=serializers.DictField(allow_null=True, help_text="The record as it is now, or null if it is gone."),
)
CHANGES = shape(
    "Changes",
    cursor=CharField(help_text="Keep it, and send it next time."),
    next=serializers.URLField(allow_null=True),
    results=CHANGE(many=True),
)
IMPORTED = shape(
    "Imported",
    **{name: IntegerField() for name in ("added", "changed", "unchanged", "held", "skipped")},
    warnings=PROBLEM(many=True),
)

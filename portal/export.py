"""A customer's data as one structure for JSON, within the same bounds as the pages."""

from typing import Any

from django.db.models import F, Model, QuerySet

from customers.models import Contract, Customer
from invoicing.complaints.models import Attachment
from invoicing.exports.representation import represent_documents
from invoicing.receivables.models import Subsidy
from portal.consumption import months_of_use
from portal.readings import own_readings

CUSTOMER_FIELDS = (
    *("code", "name", "kind", "street", "postcode", "city", "email", "phone", "language"),
    *("tax_number", "registration_number", "iban", "bic", "email_consent_on"),
    *("recipient", "recipient_email", "mailing_street", "mailing_postcode", "mailing_city", "mailing_country"),
)


def data_of(customer: Customer) -> dict[str, Any]:
    documents = list(customer.documents.order_by("id").prefetch_related("lines"))
    attachments = Attachment.objects.filter(complaint__customer=customer)
    return {
        "customer": {name: getattr(customer, name) for name in CUSTOMER_FIELDS},
        "contracts": [_contract(contract) for contract in customer.contracts.select_related("premises__point")],
        "documents": represent_documents(documents),
        "ledger": _rows(customer.entries.all(), "date", "kind", "amount", "code", "reference", "method"),
        "reminders": _rows(customer.reminders.all(), "date", "level", "pay_by", "amount"),
        "subsidies": _rows(
            Subsidy.objects.filter(contract__customer=customer),
            *("code", "contract__code", "payer__name", "first_month", "last_month", "charge", "percent", "ceiling"),
        ),
        "letters": _rows(customer.letters.all(), "kind", "number", "date"),
        "instalment_plans": _rows(
            customer.instalment_plans.all(), "code", "agreed_on", "first_due", "count", "total", "acknowledged_on"
        ),
        "mandates": _rows(customer.mandates.all(), "code", "iban", "holder", "signed_on", "ended_on"),
        "complaints": _rows(
            customer.complaints.annotate(number=F("document__number")),
            *("id", "number", "filed_on", "text", "disputed_amount", "status", "answer", "answered_on"),
        ),
        "merged": [data_of(duplicate) for duplicate in customer.duplicates.all()],
        "attachments": _rows(attachments, "complaint", "name"),
        "consents": _rows(customer.consent_records.all(), "chosen_at", "email", "wording"),
        "reported_moves": _rows(
            customer.reported_moves.all(),
            "reported_on",
            "last_day",
            "street",
            "postcode",
            "city",
            "successor",
            "remarks",
            "reply",
        ),
    }


def _contract(contract: Contract) -> dict[str, Any]:
    return {
        "code": contract.code,
        "address": contract.point_today.address,
        "premises": contract.premises.code,
        "group": contract.group,
        "billing": contract.billing,
        "changes": [
            {
                "valid_from": terms.valid_from,
                "group": terms.group or contract.group,
                "billing": terms.billing or contract.billing,
                "period_months": terms.period_months or 1,
            }
            for terms in contract.terms.all()
        ],
        "start": contract.start,
        "end": contract.end,
        "level_payments": _rows(contract.level_plans.all(), "first_month", "amount", "ended_on"),
        "level_requests": _rows(contract.level_requests.all(), "asked_on", "amount", "status"),
        "readings": [
            {"meter": row.meter.code, "date": row.date, "value": row.value, "unit": row.meter.unit}
            for row in own_readings(contract)
        ],
        "consumption": [
            {"month": str(use.month), "kwh": use.kwh, "estimated": use.estimated} for use in months_of_use(contract)
        ],
    }


def _rows(rows: QuerySet[Model], *fields: str) -> list[Any]:
    return list(rows.order_by("id").values(*fields))

"""Writing numbered documents and their lines to their tables."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.bulk import copy_rows
from invoicing.documents.drafts import Issued
from invoicing.models import Document, Line

_as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode


class _DocumentRow(NamedTuple):
    id: int
    number: str
    kind: str
    purpose: str
    customer_id: int
    contract_id: int | None
    run_id: int | None
    cancels_id: int | None
    month: date
    issue_date: date
    due_date: date
    reference: str
    language: str
    currency: str
    net: Decimal
    vat: Decimal
    total: Decimal
    particulars: str


class _LineRow(NamedTuple):
    document_id: int
    month: date
    charge: str
    name: str
    quantity: Decimal
    unit: str
    price: Decimal
    net: Decimal
    vat_rate: Decimal | None
    kwh: int
    estimated: bool
    reverses_id: int | None
    concerns_id: int | None
    workings: str


def store_documents(documents: Sequence[Issued], *, run_id: int | None, currency: str) -> None:
    copy_rows(Line, _LineRow, _line_rows(documents))
    copy_rows(Document, _DocumentRow, _document_rows(documents, run_id, currency))


def _line_rows(documents: Sequence[Issued]) -> Iterator[_LineRow]:
    for document in documents:
        for line in document.draft.lines:
            yield _LineRow(
                document_id=document.id,
                month=line.month.first_day,
                charge=line.charge,
                name=line.name,
                quantity=line.quantity,
                unit=line.unit,
                price=line.price,
                net=line.net,
                vat_rate=line.vat_rate,
                kwh=line.kwh,
                estimated=line.estimated,
                reverses_id=line.reverses_id,
                concerns_id=line.concerns_id,
                workings=_as_json(line.workings),
            )


def _document_rows(documents: Sequence[Issued], run_id: int | None, currency: str) -> Iterator[_DocumentRow]:
    for document in documents:
        draft = document.draft
        yield _DocumentRow(
            id=document.id,
            number=document.number,
            kind="credit_note" if document.total < 0 else "invoice",
            purpose=str(draft.purpose),
            customer_id=draft.customer_id,
            contract_id=draft.contract_id,
            run_id=run_id,
            cancels_id=draft.cancels_id,
            month=draft.month.first_day,
            issue_date=document.issue_date,
            due_date=document.due_date,
            reference=document.reference,
            language=draft.language,
            currency=currency,
            net=document.net,
            vat=document.vat,
            total=document.total,
            particulars=_as_json(draft.particulars),
        )

"""Brings the journal up to date with the customers' ledger, outside the transactions that issue and book."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max

from accounting.journal.bad_debts import allowance_postings, relief_postings
from accounting.journal.rules import Posted, Sale, SoldLine, money_postings, sale_postings
from accounting.models import JournalEntry, Outbox, PeriodLock, Posting, PostingSum
from accounting.models.journal import ALLOWANCE, VAT_RELIEF
from accounting.outbox import JOURNAL
from heatbilling.core.bulk import copy_rows, grouped, id_array, reserve_ids, select
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY
from recovery.models import Unposted
from recovery.vat import follow_losses

BATCH = 2000

_ENTRIES = """
    SELECT entry.id, entry.kind, entry.date, entry.amount, entry.method, coalesce(original.kind, entry.kind),
        coalesce(nullif(coalesce(original.code, entry.code), ''), '#' || coalesce(original.id, entry.id)),
        customer.code, (
            SELECT account.iban FROM banking_booking booking
            JOIN banking_bankline line ON line.id = booking.line_id
            JOIN banking_bankstatement statement ON statement.id = line.statement_id
            LEFT JOIN banking_bankaccount account ON account.iban = statement.account
            WHERE entry.document_id IS NULL AND booking.entry_id IN (entry.id, original.id)
            ORDER BY booking.entry_id DESC LIMIT 1
        ), entry.document_id
    FROM receivables_entry entry JOIN customers_customer customer ON customer.id = entry.customer_id
    LEFT JOIN receivables_entry original ON original.id = entry.reverses_id
    WHERE entry.id = ANY(%s::bigint[])
"""
_DOCUMENTS = """
    SELECT id, purpose, issue_date, total, (particulars->'period'->>0)::date FROM invoicing_document
    WHERE id = ANY(%s::bigint[])
"""
# A reduction is booked against the charge that it reduces, and hot water sold by the m³ counts by its kWh.
_LINES = """
    SELECT line.document_id, line.id, line.month, coalesce(workings->'reduces'->>'charge', charge),
        CASE unit WHEN 'm3' THEN kwh ELSE quantity END, CASE unit WHEN 'm3' THEN 'kWh' ELSE unit END,
        line.net, vat_rate, coalesce(workings->'reduces'->>'base', workings->>'base'),
        workings->>'group', (SELECT issue_date FROM invoicing_document WHERE id = line.concerns_id)
    FROM invoicing_line line WHERE line.document_id = ANY(%s::bigint[])
"""
_CANCELLED_MONTHS = """
    SELECT DISTINCT document.id, line.month FROM invoicing_document document
    JOIN invoicing_document storno ON storno.contract_id = document.contract_id AND storno.id < document.id
    JOIN invoicing_document cancelled ON cancelled.id = storno.cancels_id AND cancelled.purpose = 'bill'
    JOIN invoicing_line line ON line.document_id = cancelled.id AND line.concerns_id IS NULL
    WHERE document.id = ANY(%s::bigint[]) AND storno.cancels_id IS NOT NULL
"""


class _EntryRow(NamedTuple):
    date: date
    source_id: int | None
    kind: str
    number: str
    customer: str
    moved_from: datetime.date | None
    id: int = 0


class _PostingRow(NamedTuple):
    entry_id: int
    date: date
    purpose: str
    charge: str
    group: str
    vat_rate: Decimal | None
    amount: Decimal
    kwh: int


class _SumRow(NamedTuple):
    date: date
    purpose: str
    charge: str
    group: str
    vat_rate: Decimal | None
    debit: Decimal
    credit: Decimal
    kwh: int


def first_open_day() -> date:
    locked = PeriodLock.objects.aggregate(last=Max("last_day"))["last"]
    return locked + DAY if locked else date.min


def post_waiting() -> None:
    """Post all that had committed when this began. Each batch commits by itself, so an interruption loses little."""
    waiting = Outbox.objects.filter(topic=JOURNAL)
    notes = waiting.filter(pk__lte=waiting.aggregate(last=Max("pk", default=0))["last"]).order_by("pk")
    while notes.exists():
        with transaction.atomic():
            lock(Lock.JOURNAL)
            taken: list[int] = []
            entry_ids: list[int] = []
            for pk, keys in notes.values_list("pk", "keys")[:200]:
                if len(entry_ids) < BATCH:
                    taken.append(pk)
                    entry_ids += map(int, keys)
            for start in range(0, len(entry_ids), BATCH):
                _store(list(_entries(entry_ids[start : start + BATCH], first_open_day())))
            Outbox.objects.filter(pk__in=taken).delete()
            follow_losses(entry_ids)
    if Unposted.objects.exists():
        _post_bad_debts()


@transaction.atomic
def _post_bad_debts() -> None:
    lock(Lock.JOURNAL)
    open_from, entries = first_open_day(), []
    head: tuple[int | None, str, str, str]
    waiting = list(Unposted.objects.select_related("relief__invoice__customer", "allowance").order_by("pk"))
    for each in waiting:
        if relief := each.relief:
            day, postings = relief.date, relief_postings(relief.rates)
            head = relief.invoice_id, VAT_RELIEF, relief.invoice.code, relief.invoice.customer.code
        elif allowance := each.allowance:
            day, postings = allowance.date, allowance_postings(allowance.change)
            head = None, ALLOWANCE, str(allowance), ""
        entries.append((_EntryRow(max(day, open_from), *head, day if day < open_from else None), postings))
    _store(entries)
    Unposted.objects.filter(pk__in=[each.pk for each in waiting]).delete()


def _store(entries: list[tuple[_EntryRow, list[Posted]]]) -> None:
    numbered = list(zip(reserve_ids(JournalEntry, len(entries)), entries, strict=True))
    copy_rows(JournalEntry, _EntryRow, (head._replace(id=pk) for pk, (head, _postings) in numbered))
    rows = (
        _PostingRow(entry_id=pk, date=head.date, amount=each.amount, kwh=each.kwh, **each.case._asdict())
        for pk, (head, postings) in numbered
        for each in postings
    )
    copy_rows(Posting, _PostingRow, rows)
    copy_rows(PostingSum, _SumRow, _sums((head.date, each) for head, postings in entries for each in postings))


def _sums(postings: Iterable[tuple[date, Posted]]) -> Iterator[_SumRow]:
    alike = defaultdict(list)
    for day, posted in postings:
        alike[day, posted.case].append(posted)
    for (day, case), group in alike.items():
        debit = sum((each.amount for each in group if each.amount > 0), ZERO)
        credit = debit - sum(each.amount for each in group)
        yield _SumRow(date=day, debit=debit, credit=credit, kwh=sum(each.kwh for each in group), **case._asdict())


def _entries(entry_ids: list[int], open_from: date) -> Iterator[tuple[_EntryRow, list[Posted]]]:
    rows = sorted(select(_ENTRIES, [id_array(entry_ids)]))
    sales = _sales([row[-1] for row in rows if row[-1]])
    for pk, kind, day, amount, method, original_kind, number, customer, iban, document_id in rows:
        booked_on = max(day, open_from)
        if document_id:
            by_day = sale_postings(sales[document_id], first_open_day=open_from)
        else:
            by_day = {
                booked_on: money_postings(kind=original_kind, method=method, amount=amount, further_account=iban or "")
            }
        for on, postings in by_day.items():
            if on == booked_on:
                yield _EntryRow(on, pk, kind, number, customer, day if day < on else None), postings
            elif postings:
                yield _EntryRow(on, pk, "supply", number, customer, None), postings


def _sales(document_ids: list[int]) -> dict[int, Sale]:
    ids = [id_array(document_ids)]
    lines, cancelled = grouped(select(_LINES, ids)), grouped(select(_CANCELLED_MONTHS, ids))
    sales = {}
    for pk, purpose, issue_date, total, first_day in select(_DOCUMENTS, ids):
        sold = [SoldLine(*row[1:]) for row in sorted(lines[pk])]
        group = next((line.group for line in reversed(sold) if line.group), "")
        sales[pk] = Sale(purpose, issue_date, total, group, first_day, sold, {row[0] for row in cancelled[pk]})
    return sales

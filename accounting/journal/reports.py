"""The journal and what is summed from it. Call `post_waiting` first. Rows have the same keys in every format."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F, Q, QuerySet, Sum
from django.db.models.functions import TruncMonth

from accounting.journal.chart import Chart
from accounting.journal.rules import Case
from accounting.models import JournalEntry, Posting, PostingSum, Purpose
from accounting.models.journal import BAD_DEBT, SALES, VAT_RELIEF
from accounting.outbox import JOURNAL
from heatbilling.core.bulk import rows_of, select
from heatbilling.core.money import ZERO, plain

Row = dict[str, Any]
BATCH = 2000
_CREDITED = F("credit") - F("debit")


def _rate(rate: Decimal | None) -> Decimal | None:
    return None if rate is None else Decimal(plain(rate))


def _sides(amount: Decimal) -> Row:
    return {"debit": max(ZERO, amount), "credit": max(ZERO, -amount)}


def _sums(first: date, last: date) -> QuerySet[PostingSum]:
    return PostingSum.objects.filter(date__range=(first, last))


def entries_between(first: date, last: date) -> QuerySet[JournalEntry]:
    return JournalEntry.objects.filter(date__range=(first, last))


def in_batches(entries: QuerySet[JournalEntry]) -> Iterator[list[JournalEntry]]:
    ids = list(entries.order_by("date", "pk").values_list("pk", flat=True))
    for start in range(0, len(ids), BATCH):
        yield list(JournalEntry.objects.filter(pk__in=ids[start : start + BATCH]).order_by("date", "pk"))


def journal_entries(entries: Sequence[JournalEntry]) -> list[Row]:
    chart = Chart()
    lines = defaultdict(list)
    ids = [entry.pk for entry in entries]
    for pk, day, amount, *values in rows_of(Posting, "entry_id", ids, "date", "amount", *Case._fields):
        case = Case(*values)
        shown = {"account": chart.account(case, day), **case._asdict(), "vat_rate": _rate(case.vat_rate)}
        lines[pk].append(shown | _sides(amount))
    return [
        {
            "id": entry.pk,
            "date": entry.date,
            "kind": entry.kind,
            "number": entry.number,
            "customer": entry.customer,
            "moved_from": entry.moved_from,
            "lines": lines[entry.pk],
        }
        for entry in entries
    ]


def with_sales(entries: QuerySet[JournalEntry]) -> QuerySet[JournalEntry]:
    return entries.filter(kind__in=["document", "supply", VAT_RELIEF])


def invoice_book(entries: Sequence[JournalEntry]) -> list[Row]:
    """A row for each document, day of its VAT and rate."""
    amounts: dict[int, dict[Decimal | None, list[Decimal]]] = defaultdict(lambda: defaultdict(lambda: [ZERO, ZERO]))
    ids = [entry.pk for entry in entries]
    for pk, purpose, rate, amount in rows_of(Posting, "entry_id", ids, "purpose", "vat_rate", "amount"):
        if purpose in SALES or purpose == Purpose.VAT or (purpose == Purpose.WRITE_OFF and rate is not None):
            amounts[pk][rate][purpose == Purpose.VAT] -= amount
    heads = JournalEntry.objects.filter(pk__in=ids).values_list(
        "pk",
        "source__date",
        "source__document__kind",
        "source__document__particulars__buyer",
    )
    documents = {row[0]: row[1:] for row in heads}
    return [
        {
            "number": entry.number,
            "kind": VAT_RELIEF if entry.kind == VAT_RELIEF else documents[entry.pk][1],
            "issue_date": documents[entry.pk][0],
            "vat_date": entry.date,
            "customer": entry.customer,
            "name": documents[entry.pk][2].get("name", ""),
            "tax_number": documents[entry.pk][2].get("tax_number", ""),
            "vat_rate": _rate(rate),
            "net": net,
            "vat": vat,
            "total": net + vat,
        }
        for entry in entries
        for rate, (net, vat) in amounts[entry.pk].items()
    ]


def vat_by_rate(first: date, last: date) -> list[Row]:
    """The row without a rate is what lies outside VAT, such as interest."""
    sums = (
        _sums(first, last)
        .filter(Q(purpose__in=[*SALES, Purpose.VAT]) | Q(purpose=Purpose.WRITE_OFF, charge=BAD_DEBT))
        .values_list("vat_rate")
        .annotate(
            net=Sum(_CREDITED, filter=~Q(purpose=Purpose.VAT), default=ZERO),
            vat=Sum(_CREDITED, filter=Q(purpose=Purpose.VAT), default=ZERO),
        )
    )
    return [
        {"vat_rate": _rate(rate), "net": net, "vat": vat, "total": net + vat}
        for rate, net, vat in sums.order_by("vat_rate")
    ]


def levies(first: date, last: date) -> list[Row]:
    sums = (
        _sums(first, last).filter(purpose=Purpose.LEVY).values_list("charge").annotate(Sum("kwh"), sum=Sum(_CREDITED))
    )
    return [{"charge": charge, "kwh": int(kwh), "amount": amount} for charge, kwh, amount in sums.order_by("charge")]


def account_totals(first: date, last: date) -> list[Row]:
    chart = Chart()
    sums = _sums(first, last).annotate(month=TruncMonth("date")).values_list("month", *Case._fields)
    totals: dict[tuple[str, str], list[Decimal]] = defaultdict(lambda: [ZERO, ZERO])
    for month, *values, debit, credit in sums.annotate(Sum("debit"), Sum("credit")):
        case = Case(*values)
        total = totals[chart.account(case, month), case.purpose]
        total[0] += debit
        total[1] += credit
    return [
        {"account": account, "purpose": purpose, "debit": debit, "credit": credit}
        for (account, purpose), (debit, credit) in sorted(totals.items())
    ]


@dataclass(frozen=True)
class Reconciliation:
    date: date
    # The receivables account, and the sum of all customers' balances.
    journal: Decimal
    ledger: Decimal
    # Entries dated up to this day but made after their period was locked. The journal has them on a later day.
    booked_later: Decimal

    @property
    def difference(self) -> Decimal:
        return self.ledger - self.journal - self.booked_later


def reconcile(on: date) -> Reconciliation:
    """Compare the journal with the ledger in one query. Entries that still wait to be posted are left out."""
    [(journal, ledger, unposted, later)] = select(
        """WITH day AS (SELECT %s::date AS day) SELECT
            (SELECT sum(debit - credit) FROM accounting_postingsum WHERE purpose = 'receivables' AND date <= day),
            (SELECT sum(amount) FROM receivables_entry WHERE date <= day),
            (SELECT sum(amount) FROM receivables_entry WHERE date <= day
                AND id = ANY(ARRAY(SELECT unnest(keys)::bigint FROM accounting_outbox WHERE topic = %s))),
            (SELECT sum(source.amount) FROM accounting_journalentry entry
                JOIN receivables_entry source ON source.id = entry.source_id
                WHERE moved_from <= day AND entry.date > day AND entry.kind <> 'vat_relief')
        FROM day""",
        [on, JOURNAL],
    )
    return Reconciliation(on, journal or ZERO, (ledger or ZERO) - (unposted or ZERO), later or ZERO)

"""Proof that the journal balances, agrees with the documents and the ledger, and that locked periods are unchanged."""

from collections.abc import Iterator

from django.db import DatabaseError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounting.journal.posting import post_waiting
from heatbilling.core.bulk import select

MOST_NAMED = 20
_UNPOSTED = "SELECT unnest(keys)::bigint FROM accounting_outbox WHERE topic = 'journal'"

_CHECKS = [
    (
        gettext_lazy("Journal entry %s does not balance."),
        "SELECT entry_id FROM accounting_posting GROUP BY entry_id, date HAVING sum(amount) <> 0",
    ),
    (
        gettext_lazy("Ledger entry %s is missing from the journal, or has another amount, VAT or date there."),
        f"""SELECT concat_ws(' ', '#' || source.id, nullif(source.code, '')) FROM receivables_entry source
        LEFT JOIN invoicing_document document ON document.id = source.document_id
        LEFT JOIN (
            SELECT source_id,
                sum(amount) FILTER (WHERE purpose = 'receivables') AS receivable,
                max(coalesce(moved_from, posting.date)) FILTER (WHERE purpose = 'receivables') AS day,
                coalesce(sum(-amount) FILTER (WHERE purpose = 'vat'), 0) AS vat,
                coalesce(sum(amount) FILTER (WHERE purpose IN ('unbilled', 'deferred')), 0) AS bridged
            FROM accounting_journalentry entry JOIN accounting_posting posting ON posting.entry_id = entry.id
            WHERE entry.kind <> 'vat_relief' GROUP BY source_id
        ) posted ON posted.source_id = source.id
        WHERE (posted.receivable, posted.day, posted.vat, posted.bridged)
            IS DISTINCT FROM (source.amount, source.date, coalesce(document.vat, 0), 0)
        AND source.id NOT IN ({_UNPOSTED})""",
    ),
    (
        gettext_lazy("The VAT reclaimed on invoice %s differs from that in the journal."),
        """SELECT code FROM (
            SELECT invoice_id, vat FROM recovery_vatrelief relief
            WHERE NOT EXISTS (SELECT FROM recovery_unposted WHERE relief_id = relief.id)
            UNION ALL SELECT source_id, -amount FROM accounting_journalentry entry
            JOIN accounting_posting ON entry_id = entry.id WHERE kind = 'vat_relief' AND purpose = 'vat'
        ) sides JOIN receivables_entry ON id = invoice_id GROUP BY code HAVING sum(vat) <> 0""",
    ),
    (
        gettext_lazy("The journal's totals for %s differ from its entries."),
        """SELECT DISTINCT date FROM (
            SELECT date, purpose, charge, "group", vat_rate, debit, credit, kwh FROM accounting_postingsum
            UNION ALL SELECT date, purpose, charge, "group", vat_rate, -greatest(amount, 0), least(amount, 0), -kwh
            FROM accounting_posting
        ) sides GROUP BY date, purpose, charge, "group", vat_rate
        HAVING (sum(debit), sum(credit), sum(kwh)) <> (0, 0, 0)""",
    ),
    (
        gettext_lazy("The period locked through %s has changed since it was locked."),
        """WITH days AS MATERIALIZED (
            SELECT date, sum(amount) AS amount FROM accounting_posting WHERE amount > 0 GROUP BY date
        ) SELECT last_day FROM (
            SELECT *, lag(last_day, 1, '-infinity') OVER (ORDER BY last_day) AS before FROM accounting_periodlock
        ) period WHERE debits <> (
            SELECT coalesce(sum(amount), 0) FROM days WHERE date > period.before AND date <= period.last_day
        )""",
    ),
]


def problems() -> Iterator[str]:
    """It first posts what waits, so it cannot run in a read-only snapshot. Each check is one statement."""
    try:
        post_waiting()
    except (DatabaseError, LookupError) as error:
        yield _("The journal cannot be brought up to date: %s") % str(error).splitlines()[0]
    for message, query in _CHECKS:
        for (name,) in select(f"{query} ORDER BY 1 LIMIT {MOST_NAMED}"):
            yield message % name

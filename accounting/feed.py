"""The change feed: the outbox's notes, put in an order that never changes afterwards."""

from datetime import UTC, datetime, timedelta

from django.db import connection, transaction

from accounting.models import FeedItem
from accounting.outbox import JOURNAL, LEDGER
from heatbilling.core.locks import Lock, lock

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_PUBLISH = """
    WITH taken AS (DELETE FROM accounting_outbox WHERE topic <> %(journal)s RETURNING id, topic, keys),
    noted AS (SELECT topic, key, min(id) AS note FROM taken, unnest(keys) key GROUP BY topic, key)
    INSERT INTO accounting_feeditem (type, key, at)
    SELECT
        CASE WHEN topic <> %(ledger)s THEN topic WHEN entry.kind = 'document' THEN 'invoice'
            WHEN entry.kind = 'payment' THEN 'payment' ELSE 'ledger_entry' END,
        CASE WHEN entry.kind = 'document' THEN entry.code ELSE key END,
        statement_timestamp()
    FROM noted LEFT JOIN receivables_entry entry ON entry.id = CASE WHEN topic = %(ledger)s THEN key::bigint END
    ORDER BY noted.note, entry.id, noted.key
"""


@transaction.atomic
def publish_changes() -> None:
    lock(Lock.FEED)
    with connection.cursor() as cursor:
        cursor.execute(_PUBLISH, {"journal": JOURNAL, "ledger": LEDGER})


def cursor_after(item: FeedItem | None) -> str:
    """The item's id and time. A database restored from an older backup reuses ids, and the time tells them apart."""
    return f"{item.pk}-{(item.at - _EPOCH) // timedelta(microseconds=1)}" if item else "0-0"


def position_of(cursor: str) -> int | None:
    """None for a cursor that this database's feed did not give out."""
    position = int(cursor.partition("-")[0])
    return position if cursor_after(FeedItem.objects.filter(pk=position).first()) == cursor else None

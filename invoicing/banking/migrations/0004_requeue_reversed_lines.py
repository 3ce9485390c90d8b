"""Release 1.0.0 left a line "booked" when staff reversed its payment in the ledger, so its money was nowhere."""

from django.db import migrations

# A payment that the bank took back has left with its money, and a line that was booked anew lacks nothing.
REQUEUE = """
    UPDATE banking_bankline line SET status = 'waiting', doubt = 'undone'
    FROM (
        SELECT booking.line_id, bool_or(reversal.id IS NOT NULL AND returned.id IS NULL) AS is_reversed,
            coalesce(-sum(entry.amount) FILTER (WHERE reversal.id IS NULL OR returned.id IS NOT NULL), 0) AS amount
        FROM banking_booking booking
        JOIN receivables_entry entry ON entry.id = booking.entry_id AND entry.kind = 'payment'
        LEFT JOIN receivables_entry reversal ON reversal.reverses_id = entry.id
        LEFT JOIN banking_booking returned ON returned.entry_id = reversal.id
        GROUP BY booking.line_id
    ) booked
    WHERE booked.line_id = line.id AND line.status = 'booked' AND booked.is_reversed
        AND booked.amount < line.amount + line.charge
"""


class Migration(migrations.Migration):
    dependencies = [("banking", "0003_covers")]

    operations = [migrations.RunSQL(REQUEUE, migrations.RunSQL.noop)]

from django.db import migrations

# The day on which staff took a late complaint was not stored, so its block begins when it was filed.
# A late complaint that was rejected or withdrawn may never have been taken, and gets no block.
BLOCK_DISPUTED_DEBTS = """
    INSERT INTO receivables_debtblock (entry_id, reason, amount, first_day, lifted_on, placed_by, lifted_by)
    SELECT entry.id, 'dispute', disputed_amount, filed_on,
        CASE WHEN status <> 'open' THEN greatest(answered_on, filed_on) END, '', answered_by
    FROM complaints_complaint JOIN receivables_entry entry USING (document_id)
    WHERE NOT is_late OR status IN ('open', 'upheld')
"""


class Migration(migrations.Migration):
    dependencies = [("complaints", "0002_filed_by"), ("receivables", "0003_debt_blocks")]

    operations = [
        migrations.RunSQL(BLOCK_DISPUTED_DEBTS, "DELETE FROM receivables_debtblock WHERE reason = 'dispute'"),
    ]

from django.db import migrations

# A new installation has neither ledger entries nor bank lines yet, and gets no mark.
MARK = """
    INSERT INTO accounting_upgrademark (id, upgraded_at, last_entry_id, last_bank_line_id)
    SELECT 1, now(), coalesce(entries.last, 0), coalesce(lines.last, 0)
    FROM (SELECT max(id) AS last FROM receivables_entry) entries, (SELECT max(id) AS last FROM banking_bankline) lines
    WHERE coalesce(entries.last, lines.last) IS NOT NULL
"""


class Migration(migrations.Migration):
    dependencies = [("accounting", "0002_upgrade_mark"), ("banking", "0001_initial"), ("receivables", "0001_initial")]

    operations = [migrations.RunSQL(MARK, "DELETE FROM accounting_upgrademark")]

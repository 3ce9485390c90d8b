from django.db import migrations

# Two rules are new: a reminder without grounds costs nothing, and the FBiH's cap on interest has a first day.
# The next document of each debt that they may touch looks at it again.
MARK_FOR_THE_NEXT_DOCUMENT = """
    INSERT INTO receivables_waiting (entry_id, customer_id)
    SELECT DISTINCT entry.id, entry.customer_id
    FROM receivables_adjustment adjustment JOIN receivables_entry entry ON entry.id = adjustment.entry_id
    WHERE adjustment.kind = 'reminded' OR adjustment.kind = 'interest' AND entry.due_date < '2020-03-14'
    ON CONFLICT DO NOTHING
"""


class Migration(migrations.Migration):
    dependencies = [("receivables", "0003_debt_blocks")]

    operations = [migrations.RunSQL(MARK_FOR_THE_NEXT_DOCUMENT, migrations.RunSQL.noop)]

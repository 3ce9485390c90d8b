from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("delivery", "0002_what_went_out")]

    # Downloads were not recorded, so any batch with a PDF may have been printed already.
    operations = [
        migrations.RunSQL(
            "UPDATE delivery_printbatch SET fetched_at = made_at WHERE path <> ''", migrations.RunSQL.noop
        )
    ]

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("receivables", "0001_initial")]

    operations = [
        # The table keeps its name, which a released trigger holds until `migrate` has installed the new one.
        migrations.AlterModelTable("Waiting", "receivables_waiting"),
        migrations.RenameModel("Waiting", "PendingAccrual"),
        migrations.RenameField("Entry", "aims", "target_entry_ids"),
    ]

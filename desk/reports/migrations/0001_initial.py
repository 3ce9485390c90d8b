from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="SalesTotal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("last_document_id", models.BigIntegerField(db_index=True)),
                ("month", models.DateField(db_index=True)),
                ("tariff", models.CharField(blank=True, max_length=50)),
                ("group", models.CharField(blank=True, max_length=20)),
                ("charge", models.CharField(max_length=50)),
                ("kwh", models.BigIntegerField()),
                ("net", models.DecimalField(decimal_places=2, max_digits=18)),
            ],
            options={
                "default_permissions": ("view",),
            },
        ),
    ]

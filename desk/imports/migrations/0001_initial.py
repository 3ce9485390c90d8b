import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Arrival",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=255, verbose_name="file")),
                ("at", models.DateTimeField(db_index=True, verbose_name="time")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("imported", "imported"),
                            ("remarks", "imported, with warnings"),
                            ("refused", "refused"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("report", models.TextField(verbose_name="report")),
                ("dealt_with", models.BooleanField(default=False, verbose_name="dealt with")),
            ],
            options={
                "verbose_name": "file from the watched folder",
                "verbose_name_plural": "watched folder",
                "ordering": ["-at", "-id"],
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("batch", models.UUIDField(db_index=True)),
                ("name", models.CharField(max_length=255)),
                ("content", models.BinaryField()),
                ("sent_at", models.DateTimeField()),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "verbose_name": "uploaded file",
                "verbose_name_plural": "uploaded files",
            },
        ),
    ]

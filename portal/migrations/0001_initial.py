import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="AccessCode",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=64)),
                ("valid_until", models.DateField(db_index=True)),
                ("sent_to", models.EmailField(blank=True, max_length=254)),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.customer"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="ConsentRecord",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="bills by e-mail to")),
                ("wording", models.TextField(verbose_name="wording")),
                ("chosen_by", models.CharField(max_length=254, verbose_name="portal login")),
                ("chosen_at", models.DateTimeField(verbose_name="chosen at")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="consent_records",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "choice of e-mail or paper",
                "verbose_name_plural": "choices of e-mail or paper",
                "ordering": ["-id"],
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Access",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "given_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name="given at"),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="portal_access",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="portal_access",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="portal login",
                    ),
                ),
            ],
            options={
                "verbose_name": "portal access",
                "verbose_name_plural": "portal access",
                "constraints": [models.UniqueConstraint(fields=("user", "customer"), name="one_access_to_a_customer")],
            },
        ),
        migrations.CreateModel(
            name="BuildingAccess",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "given_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name="given at"),
                ),
                (
                    "point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="managers",
                        to="customers.deliverypoint",
                        verbose_name="delivery point",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="building_access",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="portal login",
                    ),
                ),
            ],
            options={
                "verbose_name": "building manager",
                "verbose_name_plural": "building managers",
                "constraints": [models.UniqueConstraint(fields=("user", "point"), name="one_access_to_a_building")],
            },
        ),
        migrations.CreateModel(
            name="ReportedMove",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=20, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                ("last_day", models.DateField(verbose_name="last day")),
                ("successor", models.CharField(blank=True, max_length=300, verbose_name="who takes over")),
                ("remarks", models.TextField(blank=True, max_length=2000, verbose_name="meter readings and remarks")),
                ("reported_on", models.DateField(verbose_name="reported on")),
                ("handled_on", models.DateField(blank=True, null=True, verbose_name="dealt with on")),
                ("reply", models.CharField(blank=True, max_length=300, verbose_name="reply to the customer")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="reported_moves",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="reported_moves",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "reported move",
                "verbose_name_plural": "reported moves",
                "ordering": ["-id"],
                "default_permissions": ("view", "change"),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("handled_on", None)),
                        fields=("contract",),
                        name="one_waiting_move_a_contract",
                    )
                ],
            },
        ),
    ]

from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("invoicing", "0001_initial"),
        ("receivables", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="PrintBatch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("made_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("letters", models.PositiveIntegerField()),
                ("postcodes", models.CharField(max_length=50)),
                ("preprinted", models.BooleanField()),
                ("queued_at", models.DateTimeField(null=True)),
                ("path", models.CharField(blank=True, max_length=200)),
                ("pages", models.PositiveIntegerField(default=0)),
                ("failed", models.BooleanField(default=False)),
                ("printed_at", models.DateTimeField(null=True)),
            ],
            options={
                "verbose_name": "print batch",
                "ordering": ["id"],
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="DeliverySettings",
            fields=[
                ("id", models.BigIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "automatic",
                    models.BooleanField(default=False, verbose_name="send e-mails as soon as documents are issued"),
                ),
                ("preprinted", models.BooleanField(default=False, verbose_name="print on pre-printed UPN paper")),
                (
                    "right_mm",
                    models.DecimalField(
                        decimal_places=1,
                        default=Decimal("0"),
                        max_digits=3,
                        validators=[
                            django.core.validators.MinValueValidator(-10),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="move the slip's data right (mm)",
                    ),
                ),
                (
                    "down_mm",
                    models.DecimalField(
                        decimal_places=1,
                        default=Decimal("0"),
                        max_digits=3,
                        validators=[
                            django.core.validators.MinValueValidator(-10),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="move the slip's data down (mm)",
                    ),
                ),
            ],
            options={
                "verbose_name": "delivery settings",
                "verbose_name_plural": "delivery settings",
                "default_permissions": ("change",),
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_set_of_delivery_settings")
                ],
            },
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("to_email", "waiting to be e-mailed"),
                            ("sending", "being e-mailed"),
                            ("emailed", "e-mailed"),
                            ("demo", "e-mail not sent, as this is a demo"),
                            ("to_print", "waiting to be printed"),
                            ("in_batch", "in a print batch"),
                            ("printed", "printed"),
                            ("withheld", "not sent: cancelled before it went out"),
                            ("earlier", "delivered earlier"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("changed_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="last change")),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="attempts by e-mail")),
                ("next_attempt_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("queued_at", models.DateTimeField(null=True)),
                (
                    "problem",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no_server", "no mail server is set up"),
                            ("no_consent", "the customer no longer takes e-mail"),
                            ("unreachable", "the mail server could not be reached, or refused our login"),
                            ("deferred", "the mail server did not take the message for now"),
                            ("rejected", "the address or the message was rejected"),
                            ("uncertain", "sending broke off, and the e-mail may not have arrived"),
                            ("no_pdf", "the PDF could not be made or read"),
                        ],
                        max_length=12,
                        verbose_name="problem with the e-mail",
                    ),
                ),
                ("smtp_code", models.PositiveSmallIntegerField(null=True, verbose_name="the mail server's code")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="delivery",
                        to="invoicing.document",
                    ),
                ),
                (
                    "reminder",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="delivery",
                        to="receivables.reminder",
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="delivery.printbatch",
                        verbose_name="print batch",
                    ),
                ),
            ],
            options={
                "verbose_name": "delivery",
                "verbose_name_plural": "deliveries",
                "ordering": ["-id"],
                "permissions": [("send_delivery", "Can send and print documents")],
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(
                        condition=models.Q(("status__in", ["to_email", "sending", "to_print", "in_batch"])),
                        fields=["status"],
                        name="deliveries_under_way",
                    ),
                    models.Index(
                        condition=models.Q(("problem", ""), _negated=True),
                        fields=["problem"],
                        name="deliveries_with_a_problem",
                    ),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("document__isnull", True), ("reminder__isnull", True), _connector="XOR"),
                        name="a_delivery_carries_one_letter",
                    )
                ],
            },
        ),
    ]

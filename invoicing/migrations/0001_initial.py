import django.core.validators
import django.db.models.deletion
import django.db.models.expressions
import django.utils.timezone
import djmoney.models.fields
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Document",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                (
                    "kind",
                    models.CharField(
                        choices=[("invoice", "invoice"), ("credit_note", "credit note")],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("bill", "monthly bill"),
                            ("correction", "correction"),
                            ("cancellation", "cancellation"),
                            ("fee", "one-off fee"),
                            ("interest", "default interest"),
                            ("prepayment", "prepayment"),
                        ],
                        max_length=12,
                        verbose_name="purpose",
                    ),
                ),
                ("month", models.DateField(db_index=True, verbose_name="month")),
                ("issue_date", models.DateField(db_index=True, verbose_name="issue date")),
                ("due_date", models.DateField(verbose_name="due date")),
                ("reference", models.CharField(max_length=26, verbose_name="payment reference")),
                (
                    "language",
                    models.CharField(
                        choices=[("sl", "Slovenian"), ("bs", "Bosnian"), ("en", "English")],
                        max_length=2,
                        verbose_name="language",
                    ),
                ),
                ("currency", djmoney.models.fields.CurrencyField(default="EUR", max_length=3)),
                (
                    "net",
                    djmoney.models.fields.MoneyField(
                        currency_field_name="currency", decimal_places=2, max_digits=14, verbose_name="without VAT"
                    ),
                ),
                (
                    "vat",
                    djmoney.models.fields.MoneyField(
                        currency_field_name="currency", decimal_places=2, max_digits=14, verbose_name="VAT"
                    ),
                ),
                (
                    "total",
                    djmoney.models.fields.MoneyField(
                        currency_field_name="currency", decimal_places=2, max_digits=14, verbose_name="total"
                    ),
                ),
                ("particulars", models.JSONField()),
                (
                    "cancels",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellation",
                        to="invoicing.document",
                        verbose_name="cancels",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "document",
                "verbose_name_plural": "documents",
                "ordering": ["-id"],
                "permissions": [("issue_document", "Can issue document"), ("cancel_document", "Can cancel document")],
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Verification",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="time")),
                ("problems", models.JSONField(default=list, verbose_name="problems")),
                ("waiting", models.PositiveIntegerField(default=0, verbose_name="contracts with waiting differences")),
            ],
            options={
                "verbose_name": "check of the books",
                "verbose_name_plural": "checks of the books",
                "ordering": ["-id"],
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="StoredPdf",
            fields=[
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="pdf",
                        serialize=False,
                        to="invoicing.document",
                    ),
                ),
                ("path", models.CharField(max_length=200)),
                ("sha256", models.CharField(max_length=64)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="NumberSeries",
            fields=[
                ("id", models.SmallIntegerField(default=1, primary_key=True, serialize=False)),
                ("last_date", models.DateField(null=True)),
                ("last_serial", models.PositiveIntegerField(default=0)),
            ],
            options={
                "default_permissions": (),
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_number_series")],
            },
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("fingerprint", models.CharField(max_length=32)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="releases",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "release of a held bill",
                "verbose_name_plural": "releases of held bills",
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("month", "monthly run"),
                            ("correction", "corrections"),
                            ("final", "final bill"),
                            ("yearly", "yearly bill"),
                        ],
                        default="month",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("month", models.DateField(verbose_name="month")),
                ("issue_date", models.DateField(verbose_name="issue date")),
                ("is_preview", models.BooleanField(default=False, verbose_name="preview")),
                ("review", models.BooleanField(default=True, verbose_name="holds unusual bills")),
                ("render_pdfs", models.BooleanField(default=True, verbose_name="renders PDFs")),
                ("started_by", models.CharField(blank=True, max_length=150, verbose_name="started by")),
                ("started_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="started at")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished at")),
                (
                    "contracts",
                    models.ManyToManyField(related_name="+", to="customers.contract", verbose_name="contracts"),
                ),
            ],
            options={
                "verbose_name": "run",
                "verbose_name_plural": "runs",
                "ordering": ["-id"],
                "default_permissions": ("add", "view", "delete"),
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("blocked", "cannot be calculated"),
                            ("unusual", "unusual bill"),
                            ("old_difference", "difference older than 24 months"),
                            ("notice", "billed, with a notice"),
                        ],
                        max_length=15,
                        verbose_name="kind",
                    ),
                ),
                ("reason", models.CharField(max_length=40, verbose_name="reason")),
                ("details", models.JSONField(default=dict)),
                ("fingerprint", models.CharField(blank=True, max_length=32)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="holds",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="holds",
                        to="invoicing.run",
                        verbose_name="run",
                    ),
                ),
            ],
            options={
                "verbose_name": "held bill",
                "verbose_name_plural": "held bills",
                "ordering": ["id"],
                "permissions": [("release_hold", "Can release held bill")],
                "default_permissions": ("view",),
            },
        ),
        migrations.AddField(
            model_name="document",
            name="run",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="documents",
                to="invoicing.run",
                verbose_name="run",
            ),
        ),
        migrations.CreateModel(
            name="RunChunk",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("block", models.PositiveIntegerField()),
                ("queued_at", models.DateTimeField(null=True)),
                ("done_at", models.DateTimeField(null=True)),
                ("error", models.TextField(blank=True)),
                ("documents", models.PositiveIntegerField(default=0)),
                ("held", models.PositiveIntegerField(default=0)),
                ("net", models.DecimalField(decimal_places=2, default=0, max_digits=16)),
                ("total", models.DecimalField(decimal_places=2, default=0, max_digits=16)),
                ("metered_kwh", models.BigIntegerField(default=0)),
                ("billed_kwh", models.BigIntegerField(default=0)),
                ("vacant_kwh", models.BigIntegerField(default=0)),
                ("flat_kwh", models.BigIntegerField(default=0)),
                ("held_kwh", models.BigIntegerField(default=0)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="chunks", to="invoicing.run"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Schedule",
            fields=[
                ("id", models.BigIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "day",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Leave empty to start every run by hand.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(28),
                        ],
                        verbose_name="day on which the past month is billed",
                    ),
                ),
                (
                    "bill_in_advance",
                    models.BooleanField(default=False, verbose_name="bill flat rates in advance on the 1st"),
                ),
            ],
            options={
                "verbose_name": "billing schedule",
                "verbose_name_plural": "billing schedule",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_schedule")],
            },
        ),
        migrations.CreateModel(
            name="BilledMonth",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(db_index=True)),
                ("kwh", models.BigIntegerField()),
                ("net", models.DecimalField(decimal_places=2, max_digits=14)),
                ("estimated", models.BooleanField()),
                ("digest", models.CharField(blank=True, max_length=32)),
                ("horizon", models.DateField(null=True)),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="billed_months",
                        to="customers.contract",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="billed_months",
                        to="invoicing.document",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [models.UniqueConstraint(fields=("contract", "month"), name="a_month_is_billed_once")],
            },
        ),
        migrations.CreateModel(
            name="HomeAverage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField()),
                ("is_flat", models.BooleanField()),
                ("homes", models.PositiveIntegerField()),
                ("kwh_per_m2", models.DecimalField(decimal_places=4, max_digits=14)),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="tariffs.tariff"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("tariff", "month", "is_flat"), name="one_average_a_month")
                ],
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(verbose_name="month")),
                ("charge", models.CharField(max_length=50, verbose_name="charge")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("quantity", models.DecimalField(decimal_places=10, max_digits=24, verbose_name="quantity")),
                ("unit", models.CharField(max_length=20, verbose_name="unit")),
                ("price", models.DecimalField(decimal_places=6, max_digits=18, verbose_name="price")),
                ("net", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="without VAT")),
                ("vat_rate", models.DecimalField(decimal_places=2, max_digits=5, null=True, verbose_name="VAT rate")),
                ("kwh", models.BigIntegerField(default=0, verbose_name="kWh")),
                ("estimated", models.BooleanField(default=False, verbose_name="estimated")),
                ("workings", models.JSONField(default=dict)),
                (
                    "concerns",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="later_lines",
                        to="invoicing.document",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="invoicing.document",
                        verbose_name="document",
                    ),
                ),
                (
                    "reverses",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversals",
                        to="invoicing.line",
                    ),
                ),
            ],
            options={
                "verbose_name": "line",
                "verbose_name_plural": "lines",
                "ordering": ["id"],
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(
                        condition=models.Q(("reverses__isnull", False)), fields=["reverses"], name="reversing_lines"
                    ),
                    models.Index(
                        condition=models.Q(("concerns__isnull", False)), fields=["concerns"], name="later_lines"
                    ),
                ],
            },
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(
                condition=models.Q(("purpose", "bill"), _negated=True),
                fields=["purpose", "id"],
                name="documents_but_bills",
            ),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(condition=models.Q(("kind", "credit_note")), fields=["id"], name="credit_notes"),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("total", django.db.models.expressions.CombinedExpression(models.F("net"), "+", models.F("vat")))
                ),
                name="total_adds_up",
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("kind", "credit_note"), ("total__lt", 0)),
                    models.Q(("kind", "invoice"), ("total__gte", 0)),
                    _connector="OR",
                ),
                name="credit_notes_are_negative",
            ),
        ),
        migrations.AddConstraint(
            model_name="runchunk",
            constraint=models.UniqueConstraint(fields=("run", "block"), name="one_chunk_a_block"),
        ),
    ]

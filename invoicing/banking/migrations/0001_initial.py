import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import heatbilling.core.identifiers


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("invoicing", "0001_initial"),
        ("receivables", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="BankStatement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("file_name", models.CharField(max_length=200, verbose_name="file")),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("format", models.CharField(max_length=10, verbose_name="format")),
                ("code", models.TextField(blank=True, verbose_name="bank's number")),
                ("last_day", models.DateField(null=True, verbose_name="last day")),
                (
                    "opening",
                    models.DecimalField(decimal_places=2, max_digits=16, null=True, verbose_name="opening balance"),
                ),
                (
                    "closing",
                    models.DecimalField(decimal_places=2, max_digits=16, null=True, verbose_name="closing balance"),
                ),
                (
                    "mismatch",
                    models.DecimalField(decimal_places=2, max_digits=20, verbose_name="unexplained difference"),
                ),
                ("imported_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="imported at")),
                ("imported_by", models.CharField(blank=True, max_length=150, verbose_name="imported by")),
            ],
            options={
                "verbose_name": "bank statement",
                "verbose_name_plural": "bank statements",
                "ordering": ["-id"],
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="CsvLayout",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
                (
                    "date_order",
                    models.CharField(
                        choices=[("dmy", "day, month, year"), ("mdy", "month, day, year")],
                        default="dmy",
                        max_length=3,
                        verbose_name="order in dates",
                    ),
                ),
                (
                    "decimal_mark",
                    models.CharField(
                        choices=[(",", "1.234,56"), (".", "1,234.56")],
                        default=",",
                        max_length=1,
                        verbose_name="amounts look like",
                    ),
                ),
                ("date_column", models.CharField(max_length=100, verbose_name="date")),
                ("amount_column", models.CharField(max_length=100, verbose_name="amount, or money in")),
                (
                    "out_column",
                    models.CharField(blank=True, max_length=100, verbose_name="money out, if it has its own column"),
                ),
                (
                    "direction_column",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="credit or debit mark, if amounts have no sign"
                    ),
                ),
                (
                    "credit_mark",
                    models.CharField(blank=True, max_length=30, verbose_name="the mark that means money in"),
                ),
                ("reference_column", models.CharField(blank=True, max_length=100, verbose_name="payment reference")),
                ("text_column", models.CharField(blank=True, max_length=100, verbose_name="payer's message")),
                ("name_column", models.CharField(blank=True, max_length=100, verbose_name="payer")),
                ("account_column", models.CharField(blank=True, max_length=100, verbose_name="payer's account")),
                (
                    "bank_reference_column",
                    models.CharField(blank=True, max_length=100, verbose_name="bank's reference"),
                ),
                ("currency_column", models.CharField(blank=True, max_length=100, verbose_name="currency")),
                ("own_account_column", models.CharField(blank=True, max_length=100, verbose_name="our account")),
            ],
            options={
                "verbose_name": "bank CSV layout",
                "verbose_name_plural": "bank CSV layouts",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="DebitFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "version",
                    models.CharField(
                        choices=[("08", "pain.008.001.08"), ("02", "pain.008.001.02")],
                        max_length=2,
                        verbose_name="format",
                    ),
                ),
                ("created_at", models.DateTimeField(verbose_name="created at")),
                ("created_by", models.CharField(blank=True, max_length=150, verbose_name="created by")),
                ("creditor", models.JSONField()),
                ("count", models.PositiveIntegerField(verbose_name="bills")),
                ("total", models.DecimalField(decimal_places=2, max_digits=16, verbose_name="total")),
                ("withdrawn_on", models.DateField(null=True, verbose_name="withdrawn on")),
            ],
            options={
                "verbose_name": "direct debit file",
                "verbose_name_plural": "direct debit files",
                "ordering": ["-id"],
                "default_permissions": ("add", "view", "change"),
            },
        ),
        migrations.CreateModel(
            name="BankLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True, verbose_name="date")),
                ("value_date", models.DateField(db_index=True, null=True, verbose_name="value date")),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="amount")),
                ("reference", models.TextField(blank=True, verbose_name="payment reference")),
                ("text", models.TextField(blank=True, verbose_name="payer's message")),
                ("name", models.TextField(blank=True, verbose_name="payer")),
                ("account", models.CharField(blank=True, max_length=100, verbose_name="payer's account")),
                ("end_to_end_id", models.TextField(blank=True, verbose_name="end-to-end identifier")),
                ("mandate_code", models.TextField(blank=True, verbose_name="mandate reference")),
                ("bank_reference", models.TextField(blank=True, verbose_name="bank's reference")),
                ("entry_reference", models.TextField(blank=True, verbose_name="bank's reference of the entry")),
                ("entry_amount", models.DecimalField(decimal_places=2, max_digits=14, null=True)),
                ("batch_code", models.TextField(blank=True)),
                ("is_lump_sum", models.BooleanField(default=False)),
                ("is_reversal", models.BooleanField(default=False)),
                ("original_amount", models.DecimalField(decimal_places=2, max_digits=14, null=True)),
                ("return_reason", models.TextField(blank=True, verbose_name="reason for the return")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "waits for staff"),
                            ("booked", "booked"),
                            ("outgoing", "money out, not booked"),
                            ("set_aside", "set aside"),
                            ("replaced", "replaced by its details"),
                            ("returned", "returned before it was booked"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "doubt",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("unknown", "Neither its reference nor the payer's account names a bill."),
                            ("mistyped", "Its reference names no bill, and may be mistyped."),
                            ("several", "It fits more than one bill."),
                            ("mentioned", "Its text mentions a bill's number, but nothing else agrees with that bill."),
                            ("amount", "The payer is known, but no open bill has this amount."),
                            ("repeated", "It may have been booked already, from another file or by hand."),
                            (
                                "lump_sum",
                                "It is the sum of several payments. Import the bank's detailed notice, or split it.",
                            ),
                            ("no_original", "The bank took a payment back, and it is not certain which."),
                            (
                                "money_out",
                                "Money went out with a bill's reference. It may be a returned payment or a refund.",
                            ),
                            ("came_back", "Money that we had sent came back."),
                            ("undone", "Staff took its booking back."),
                        ],
                        max_length=12,
                        verbose_name="doubt",
                    ),
                ),
                ("decided_by", models.CharField(blank=True, max_length=150, verbose_name="decided by")),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="banking.bankstatement",
                        verbose_name="bank statement",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank line",
                "verbose_name_plural": "bank lines",
                "ordering": ["-id"],
                "default_permissions": ("view", "change"),
            },
        ),
        migrations.CreateModel(
            name="Booking",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="bank_booking", to="receivables.entry"
                    ),
                ),
                (
                    "line",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="bookings", to="banking.bankline"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Mandate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "code",
                    models.CharField(
                        max_length=35,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Za-z0-9+?:().,'-]+(/[A-Za-z0-9+?:().,'-]+)*\\Z",
                                "Use only digits, letters without diacritics, and hyphens.",
                            )
                        ],
                        verbose_name="mandate reference",
                    ),
                ),
                (
                    "iban",
                    models.CharField(
                        db_index=True,
                        max_length=42,
                        validators=[heatbilling.core.identifiers.validate_iban],
                        verbose_name="IBAN",
                    ),
                ),
                (
                    "bic",
                    models.CharField(
                        blank=True,
                        max_length=11,
                        validators=[heatbilling.core.identifiers.validate_bic],
                        verbose_name="BIC",
                    ),
                ),
                (
                    "holder",
                    models.CharField(
                        blank=True,
                        help_text="Leave empty if it is the customer.",
                        max_length=70,
                        verbose_name="account holder",
                    ),
                ),
                (
                    "scheme",
                    models.CharField(
                        choices=[("CORE", "CORE, for anyone"), ("B2B", "B2B, between businesses")],
                        default="CORE",
                        max_length=4,
                        verbose_name="scheme",
                    ),
                ),
                ("signed_on", models.DateField(verbose_name="signed on")),
                (
                    "ended_on",
                    models.DateField(
                        blank=True,
                        help_text="Nothing is collected on this day or later.",
                        null=True,
                        verbose_name="ended on",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        help_text="Leave empty for all the customer's bills.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mandates",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "direct debit mandate",
                "verbose_name_plural": "direct debit mandates",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Collection",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("due_date", models.DateField()),
                ("announced", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "status",
                    models.CharField(
                        choices=[("planned", "planned"), ("sent", "in a file"), ("dropped", "not collected")],
                        default="planned",
                        max_length=10,
                    ),
                ),
                ("block", models.CharField(blank=True, db_default="", max_length=35)),
                ("collect_on", models.DateField(null=True)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14, null=True)),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="collection", to="invoicing.document"
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="collections",
                        to="banking.debitfile",
                    ),
                ),
                (
                    "mandate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="collections", to="banking.mandate"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddIndex(
            model_name="bankline",
            index=models.Index(
                condition=models.Q(("status", "booked"), _negated=True),
                fields=["status", "date"],
                name="unbooked_bank_lines",
            ),
        ),
        migrations.AddIndex(
            model_name="bankline",
            index=models.Index(fields=["account"], name="bank_lines_of_an_account"),
        ),
        migrations.AddIndex(
            model_name="bankline",
            index=models.Index(fields=["amount"], name="bank_lines_of_an_amount"),
        ),
        migrations.AddConstraint(
            model_name="mandate",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_on", None)),
                fields=("customer", "contract"),
                name="one_mandate_at_a_time",
                nulls_distinct=False,
                violation_error_message="These bills already have a mandate. End that one first.",
            ),
        ),
        migrations.AddConstraint(
            model_name="mandate",
            constraint=models.CheckConstraint(
                condition=models.Q(("ended_on__gte", models.F("signed_on"))),
                name="mandate_ends_after_it_is_signed",
                violation_error_message="The mandate ends before it was signed.",
            ),
        ),
        migrations.AddIndex(
            model_name="collection",
            index=models.Index(
                condition=models.Q(("status", "planned")), fields=["due_date"], name="planned_collections"
            ),
        ),
        migrations.AddIndex(
            model_name="collection",
            index=models.Index(condition=models.Q(("status", "sent")), fields=["block"], name="collections_of_a_block"),
        ),
        migrations.AddConstraint(
            model_name="collection",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("amount__isnull", False),
                        ("collect_on__isnull", False),
                        ("file__isnull", False),
                        ("status", "sent"),
                        ("amount__gt", 0),
                        ("amount__lte", models.F("announced")),
                    ),
                    models.Q(models.Q(("status", "sent"), _negated=True), ("file", None)),
                    _connector="OR",
                ),
                name="sent_collections_are_complete",
            ),
        ),
    ]

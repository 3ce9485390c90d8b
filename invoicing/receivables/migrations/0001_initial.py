import django.contrib.postgres.fields
import django.core.validators
import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.datetime
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("invoicing", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="CashClose",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(verbose_name="date")),
                ("first_receipt", models.PositiveIntegerField(unique=True, verbose_name="first receipt")),
                ("last_receipt", models.PositiveIntegerField(unique=True, verbose_name="last receipt")),
                ("cash", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="cash by the receipts")),
                ("card", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="card payments")),
                ("counted", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="cash counted")),
                ("note", models.CharField(blank=True, max_length=300, verbose_name="note")),
                ("closed_by", models.CharField(max_length=150, verbose_name="closed by")),
                ("closed_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="closed at")),
            ],
            options={
                "verbose_name": "daily close",
                "verbose_name_plural": "daily closes",
                "ordering": ["-id"],
                "default_permissions": ("view", "add"),
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("document", "document"),
                            ("opening", "opening debt"),
                            ("payment", "payment"),
                            ("refund", "refund"),
                            ("write_off", "write-off"),
                            ("reversal", "reversal"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                ("due_date", models.DateField(verbose_name="due date")),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="amount")),
                ("costs", models.DecimalField(db_default=0, decimal_places=2, max_digits=14, verbose_name="costs")),
                (
                    "interest",
                    models.DecimalField(db_default=0, decimal_places=2, max_digits=14, verbose_name="default interest"),
                ),
                ("interest_from", models.DateField(null=True, verbose_name="interest runs from")),
                (
                    "aims",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), db_default=[], size=None
                    ),
                ),
                ("code", models.CharField(blank=True, db_default="", max_length=100, verbose_name="number")),
                ("revision", models.PositiveSmallIntegerField(db_default=0)),
                (
                    "reference",
                    models.CharField(blank=True, db_default="", max_length=140, verbose_name="payment reference"),
                ),
                (
                    "method",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("bank", "bank transfer"),
                            ("direct_debit", "direct debit"),
                            ("cash", "cash"),
                            ("card", "card"),
                            ("table", "imported table"),
                        ],
                        db_default="",
                        max_length=12,
                        verbose_name="way of paying",
                    ),
                ),
                ("note", models.CharField(blank=True, db_default="", max_length=300, verbose_name="note")),
                ("booked_by", models.CharField(blank=True, db_default="", max_length=150, verbose_name="booked by")),
                (
                    "booked_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="booked at"
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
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
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entry",
                        to="invoicing.document",
                        verbose_name="document",
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="receivables.entry",
                        verbose_name="reverses",
                    ),
                ),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger entries",
                "ordering": ["-id"],
                "permissions": [
                    ("reverse_entry", "Can reverse ledger entry"),
                    ("refund_credit", "Can refund credit"),
                    ("write_off_debt", "Can write off debt"),
                    ("demand_interest", "Can demand interest"),
                ],
                "default_permissions": ("view", "add"),
            },
        ),
        migrations.CreateModel(
            name="ReminderStep",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "level",
                    models.PositiveSmallIntegerField(
                        unique=True, validators=[django.core.validators.MinValueValidator(1)], verbose_name="step"
                    ),
                ),
                (
                    "days",
                    models.PositiveSmallIntegerField(
                        help_text="After the deadline for the first step, and after the last reminder for the others.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="days to wait",
                    ),
                ),
                ("days_to_pay", models.PositiveSmallIntegerField(default=8, verbose_name="days to pay")),
                (
                    "least_amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=0,
                        max_digits=10,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="least overdue amount",
                    ),
                ),
                (
                    "cost",
                    models.DecimalField(
                        decimal_places=2,
                        default=0,
                        help_text="Added to the next bill, without VAT.",
                        max_digits=10,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="cost for households",
                    ),
                ),
                (
                    "business_cost",
                    models.DecimalField(
                        decimal_places=2,
                        default=0,
                        max_digits=10,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="cost for companies and public bodies",
                    ),
                ),
                ("text_sl", models.TextField(blank=True, verbose_name="further text (Slovenian)")),
                ("text_bs", models.TextField(blank=True, verbose_name="further text (Bosnian)")),
                ("text_en", models.TextField(blank=True, verbose_name="further text (English)")),
            ],
            options={
                "verbose_name": "reminder step",
                "verbose_name_plural": "reminder steps",
                "ordering": ["level"],
            },
        ),
        migrations.CreateModel(
            name="CashReceipt",
            fields=[
                ("number", models.PositiveIntegerField(primary_key=True, serialize=False, verbose_name="number")),
                ("particulars", models.JSONField()),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="receipt",
                        to="receivables.entry",
                        verbose_name="ledger entry",
                    ),
                ),
            ],
            options={
                "verbose_name": "cash receipt",
                "verbose_name_plural": "cash receipts",
                "ordering": ["-number"],
                "default_permissions": ("view", "add"),
            },
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("effective", models.DateField(db_index=True)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                ("costs", models.DecimalField(decimal_places=2, max_digits=14)),
                ("interest", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "customer",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.customer",
                    ),
                ),
                (
                    "credit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations_made",
                        to="receivables.entry",
                    ),
                ),
                (
                    "debt",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations_received",
                        to="receivables.entry",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Adjustment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("lowered", "a correction lowered what the entry billed"),
                            ("raised", "a correction billed more for the entry's month"),
                            ("interest", "interest was charged on it"),
                            ("reminded", "a reminder of it cost something"),
                            ("costs", "those costs were charged"),
                            ("prepayment", "it is a prepayment, and this net was received or deducted"),
                        ],
                        max_length=10,
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                ("day", models.DateField(null=True)),
                ("vat_rate", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                (
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="invoicing.document",
                    ),
                ),
                (
                    "undoes",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="undoing",
                        to="receivables.adjustment",
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="adjustments", to="receivables.entry"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="PrepaymentDemand",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(verbose_name="month")),
                ("comparable_month", models.DateField(null=True, verbose_name="comparable month")),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="amount")),
                ("date", models.DateField(verbose_name="date")),
                ("due_date", models.DateField(verbose_name="due date")),
                ("reason", models.CharField(max_length=300, verbose_name="reason")),
                ("withdrawn_on", models.DateField(null=True, verbose_name="withdrawn on")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="prepayment_demands",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "prepayment demand",
                "verbose_name_plural": "prepayment demands",
                "ordering": ["-id"],
                "default_permissions": ("view", "add"),
            },
        ),
        migrations.CreateModel(
            name="Prepayment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="invoicing.document"
                    ),
                ),
                (
                    "payment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="prepayment", to="receivables.entry"
                    ),
                ),
                (
                    "demand",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="prepayments",
                        to="receivables.prepaymentdemand",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Reminder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("level", models.PositiveSmallIntegerField(verbose_name="step")),
                ("date", models.DateField(db_index=True, verbose_name="date")),
                ("pay_by", models.DateField(verbose_name="pay by")),
                (
                    "language",
                    models.CharField(
                        choices=[("sl", "Slovenian"), ("bs", "Bosnian"), ("en", "English")],
                        max_length=2,
                        verbose_name="language",
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="overdue")),
                ("cost", models.DecimalField(decimal_places=2, max_digits=10, verbose_name="costs")),
                ("particulars", models.JSONField()),
                ("issued_by", models.CharField(blank=True, max_length=150, verbose_name="issued by")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reminders",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "reminder",
                "verbose_name_plural": "reminders",
                "ordering": ["-id"],
                "default_permissions": ("view", "add"),
            },
        ),
        migrations.CreateModel(
            name="ReminderItem",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("level", models.PositiveSmallIntegerField()),
                ("advanced", models.BooleanField()),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reminder_items",
                        to="receivables.entry",
                    ),
                ),
                (
                    "reminder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="items", to="receivables.reminder"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="OpenItem",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="open",
                        serialize=False,
                        to="receivables.entry",
                    ),
                ),
                ("due_date", models.DateField()),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                ("costs", models.DecimalField(decimal_places=2, max_digits=14)),
                ("interest", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "customer",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.customer",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Waiting",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="receivables.entry",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.customer",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(fields=["customer", "date"], name="entries_of_a_customer"),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(fields=["date"], name="entries_by_date"),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(
                condition=models.Q(("kind", "document"), _negated=True), fields=["kind", "method"], name="money_by_kind"
            ),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(
                condition=models.Q(("kind", "opening")), fields=["reference"], name="opening_references"
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.UniqueConstraint(
                condition=models.Q(
                    models.Q(("code", ""), _negated=True), models.Q(("kind", "document"), _negated=True)
                ),
                fields=("code", "kind", "revision"),
                name="a_row_is_booked_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("document__isnull", False), ("kind", "document"), ("reverses", None)),
                    models.Q(("document", None), ("kind", "reversal"), ("reverses__isnull", False)),
                    models.Q(("document", None), ("kind", "opening"), ("reverses", None)),
                    models.Q(("amount__gt", 0), ("document", None), ("kind", "refund"), ("reverses", None)),
                    models.Q(
                        ("amount__lt", 0),
                        ("document", None),
                        ("kind__in", ["payment", "write_off"]),
                        ("reverses", None),
                    ),
                    _connector="OR",
                ),
                name="entry_fits_its_kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("costs", 0), ("interest", 0)),
                    models.Q(
                        (
                            "amount__gte",
                            django.db.models.expressions.CombinedExpression(
                                models.F("costs"), "+", models.F("interest")
                            ),
                        ),
                        ("costs__gte", 0),
                        ("interest__gte", 0),
                    ),
                    _connector="OR",
                ),
                name="entry_parts_fit",
            ),
        ),
        migrations.AddIndex(
            model_name="allocation",
            index=models.Index(fields=["customer", "effective"], name="allocations_of_a_customer"),
        ),
        migrations.AddConstraint(
            model_name="allocation",
            constraint=models.CheckConstraint(
                condition=models.Q(("effective__gte", models.F("date"))), name="effective_after_its_date"
            ),
        ),
        migrations.AddConstraint(
            model_name="prepaymentdemand",
            constraint=models.UniqueConstraint(
                condition=models.Q(("withdrawn_on", None)), fields=("contract", "month"), name="one_demand_a_month"
            ),
        ),
        migrations.AddConstraint(
            model_name="prepaymentdemand",
            constraint=models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="demand_asks_for_something"),
        ),
        migrations.AddConstraint(
            model_name="reminder",
            constraint=models.UniqueConstraint(fields=("customer", "date"), name="one_reminder_a_day"),
        ),
    ]

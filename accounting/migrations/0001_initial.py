import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("receivables", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "scopes",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("read", "read everything"),
                                ("payments:write", "book payments"),
                                ("readings:write", "send readings"),
                                ("customers:write", "add and change customers"),
                                ("services:write", "send services rendered"),
                            ],
                            max_length=20,
                        ),
                        size=None,
                        verbose_name="rights",
                    ),
                ),
                ("sha256", models.CharField(editable=False, max_length=64, unique=True)),
                ("hint", models.CharField(editable=False, max_length=10, verbose_name="begins with")),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name="created at"),
                ),
                ("created_by", models.CharField(blank=True, editable=False, max_length=150, verbose_name="created by")),
                ("revoked_at", models.DateTimeField(editable=False, null=True, verbose_name="revoked at")),
            ],
            options={
                "verbose_name": "API token",
                "verbose_name_plural": "API tokens",
                "ordering": ["-id"],
                "default_permissions": ("add", "view", "change"),
            },
        ),
        migrations.CreateModel(
            name="FeedItem",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("type", models.CharField(max_length=20)),
                ("key", models.TextField()),
                ("at", models.DateTimeField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Outbox",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("topic", models.CharField(max_length=20)),
                ("keys", django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), size=None)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="PeriodLock",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("last_day", models.DateField(unique=True, verbose_name="locked through")),
                ("rules", models.JSONField()),
                ("debits", models.DecimalField(decimal_places=2, max_digits=18, verbose_name="total")),
                ("locked_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="locked at")),
                ("locked_by", models.CharField(blank=True, max_length=150, verbose_name="locked by")),
            ],
            options={
                "verbose_name": "period lock",
                "verbose_name_plural": "period locks",
                "ordering": ["last_day"],
                "default_permissions": ("add", "view"),
            },
        ),
        migrations.CreateModel(
            name="PostingSum",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True)),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("receivables", "receivables from customers"),
                            ("unbilled", "supplied, not yet billed"),
                            ("deferred", "billed, not yet supplied"),
                            ("revenue", "revenue"),
                            ("levy", "levies to remit"),
                            ("vat", "VAT payable"),
                            ("interest", "default interest"),
                            ("costs", "reminder costs"),
                            ("prepayment", "prepayments received"),
                            ("bank", "bank account"),
                            ("cash", "cash"),
                            ("card", "card payments"),
                            ("write_off", "debts written off"),
                            ("opening", "opening balances"),
                        ],
                        max_length=12,
                    ),
                ),
                ("charge", models.CharField(blank=True, max_length=50)),
                ("group", models.CharField(blank=True, max_length=20)),
                ("vat_rate", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                ("debit", models.DecimalField(decimal_places=2, max_digits=18)),
                ("credit", models.DecimalField(decimal_places=2, max_digits=18)),
                ("kwh", models.BigIntegerField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="AccountRule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("receivables", "receivables from customers"),
                            ("unbilled", "supplied, not yet billed"),
                            ("deferred", "billed, not yet supplied"),
                            ("revenue", "revenue"),
                            ("levy", "levies to remit"),
                            ("vat", "VAT payable"),
                            ("interest", "default interest"),
                            ("costs", "reminder costs"),
                            ("prepayment", "prepayments received"),
                            ("bank", "bank account"),
                            ("cash", "cash"),
                            ("card", "card payments"),
                            ("write_off", "debts written off"),
                            ("opening", "opening balances"),
                        ],
                        max_length=12,
                        verbose_name="used for",
                    ),
                ),
                (
                    "charge",
                    models.SlugField(
                        blank=True, db_index=False, help_text="Leave empty for all charges.", verbose_name="charge"
                    ),
                ),
                (
                    "group",
                    models.CharField(
                        blank=True, help_text="Leave empty for all groups.", max_length=20, verbose_name="tariff group"
                    ),
                ),
                (
                    "vat_rate",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        help_text="Leave empty for all rates.",
                        max_digits=5,
                        null=True,
                        verbose_name="VAT rate",
                    ),
                ),
                ("account", models.CharField(max_length=30, verbose_name="account")),
            ],
            options={
                "verbose_name": "account mapping",
                "verbose_name_plural": "account mappings",
                "ordering": ["purpose", "charge", "group", "vat_rate"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("purpose", "charge", "group", "vat_rate"),
                        name="one_account_a_case",
                        nulls_distinct=False,
                        violation_error_message="This case is mapped already.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="TokenUse",
            fields=[
                (
                    "token",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="use",
                        serialize=False,
                        to="accounting.apitoken",
                    ),
                ),
                ("since", models.DateTimeField()),
                ("requests", models.PositiveIntegerField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="JournalEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True)),
                ("kind", models.CharField(max_length=10)),
                ("number", models.CharField(blank=True, max_length=100)),
                ("customer", models.CharField(max_length=40)),
                ("moved_from", models.DateField(null=True)),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="receivables.entry"
                    ),
                ),
            ],
            options={
                "verbose_name": "journal entry",
                "verbose_name_plural": "journal entries",
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Posting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("receivables", "receivables from customers"),
                            ("unbilled", "supplied, not yet billed"),
                            ("deferred", "billed, not yet supplied"),
                            ("revenue", "revenue"),
                            ("levy", "levies to remit"),
                            ("vat", "VAT payable"),
                            ("interest", "default interest"),
                            ("costs", "reminder costs"),
                            ("prepayment", "prepayments received"),
                            ("bank", "bank account"),
                            ("cash", "cash"),
                            ("card", "card payments"),
                            ("write_off", "debts written off"),
                            ("opening", "opening balances"),
                        ],
                        max_length=12,
                    ),
                ),
                ("charge", models.CharField(blank=True, max_length=50)),
                ("group", models.CharField(blank=True, max_length=20)),
                ("vat_rate", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                ("kwh", models.BigIntegerField()),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="postings",
                        to="accounting.journalentry",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="StoredAnswer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=200)),
                ("request_sha256", models.CharField(max_length=64)),
                ("body", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "token",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounting.apitoken",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddIndex(
            model_name="journalentry",
            index=models.Index(
                condition=models.Q(("moved_from__isnull", False)), fields=["moved_from"], name="moved_entries"
            ),
        ),
        migrations.AddConstraint(
            model_name="storedanswer",
            constraint=models.UniqueConstraint(fields=("token", "key"), name="one_answer_a_key"),
        ),
    ]

import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.core.validators
from django.db import migrations, models

import heatbilling.core.identifiers


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="CacheEntry",
            fields=[
                ("cache_key", models.CharField(max_length=255, primary_key=True, serialize=False)),
                ("value", models.TextField()),
                ("expires", models.DateTimeField(db_index=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Heartbeat",
            fields=[
                ("queue", models.CharField(max_length=20, primary_key=True, serialize=False)),
                ("at", models.DateTimeField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(verbose_name="time")),
                ("actor", models.TextField(blank=True, verbose_name="who")),
                ("table_name", models.TextField(verbose_name="kind of record")),
                ("row_id", models.BigIntegerField(verbose_name="record")),
                ("before", models.JSONField(null=True, verbose_name="old values")),
                ("after", models.JSONField(null=True, verbose_name="new values")),
            ],
            options={
                "verbose_name": "change",
                "verbose_name_plural": "changes",
                "indexes": [
                    models.Index(fields=["row_id", "table_name"], name="changes_of_a_record"),
                    models.Index(condition=models.Q(("after__isnull", True)), fields=["table_name"], name="deletions"),
                ],
            },
        ),
        migrations.CreateModel(
            name="ColumnMapping",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("table", models.CharField(max_length=40, verbose_name="table")),
                ("heading", models.CharField(max_length=200, verbose_name="heading in the file")),
                ("column", models.CharField(max_length=40, verbose_name="column")),
            ],
            options={
                "verbose_name": "column mapping",
                "verbose_name_plural": "column mappings",
                "ordering": ["table", "heading"],
                "constraints": [models.UniqueConstraint(fields=("table", "heading"), name="one_meaning_a_heading")],
            },
        ),
        migrations.CreateModel(
            name="Distributor",
            fields=[
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=20, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                ("id", models.BigIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "country",
                    models.CharField(
                        choices=[("SI", "Slovenia"), ("BA", "Bosnia and Herzegovina")],
                        max_length=2,
                        verbose_name="country",
                    ),
                ),
                ("tax_number", models.CharField(max_length=20, verbose_name="tax number")),
                (
                    "registration_number",
                    models.CharField(blank=True, max_length=20, verbose_name="registration number"),
                ),
                (
                    "iban",
                    models.CharField(
                        max_length=42, validators=[heatbilling.core.identifiers.validate_iban], verbose_name="IBAN"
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
                ("creditor_id", models.CharField(blank=True, max_length=35, verbose_name="SEPA creditor identifier")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="telephone")),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        choices=[("sl", "Slovenian"), ("bs", "Bosnian"), ("en", "English")],
                        max_length=2,
                        verbose_name="language",
                    ),
                ),
                (
                    "fuel_mix",
                    models.CharField(
                        blank=True, help_text="Printed on every bill.", max_length=200, verbose_name="fuel mix"
                    ),
                ),
                (
                    "emissions_g_per_kwh",
                    models.PositiveIntegerField(blank=True, null=True, verbose_name="emissions (g CO₂ per kWh)"),
                ),
                (
                    "advice_contact",
                    models.CharField(blank=True, max_length=200, verbose_name="where to get energy advice"),
                ),
                (
                    "dispute_contact",
                    models.CharField(blank=True, max_length=200, verbose_name="where to take a dispute"),
                ),
                ("is_demo", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "verbose_name": "distributor",
                "verbose_name_plural": "distributor",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_distributor")],
            },
        ),
        migrations.CreateModel(
            name="InterestRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "country",
                    models.CharField(
                        choices=[("SI", "Slovenia"), ("BA", "Bosnia and Herzegovina")],
                        max_length=2,
                        verbose_name="country",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("valid_to", models.DateField(blank=True, null=True, verbose_name="valid to")),
                (
                    "percent",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="percent a year",
                    ),
                ),
                ("confirmed", models.BooleanField(default=True, verbose_name="checked against the official gazette")),
            ],
            options={
                "verbose_name": "interest rate",
                "verbose_name_plural": "interest rates",
                "ordering": ["country", "valid_from"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("valid_to__gte", models.F("valid_from"))),
                        name="interest_rate_ends_after_it_starts",
                        violation_error_message="The last day is before the first.",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            (
                                models.Func(
                                    models.Func(
                                        models.F("country"),
                                        models.Value(0),
                                        function="hashtextextended",
                                        output_field=models.BigIntegerField(),
                                    ),
                                    models.Func(
                                        models.F("country"),
                                        models.Value(0),
                                        function="hashtextextended",
                                        output_field=models.BigIntegerField(),
                                    ),
                                    models.Value("[]"),
                                    function="int8range",
                                    output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                                ),
                                "&&",
                            ),
                            (
                                models.Func(
                                    models.F("valid_from"),
                                    models.Case(
                                        models.When(
                                            models.Q(("valid_to__lt", models.F("valid_from"))),
                                            then=models.F("valid_from"),
                                        ),
                                        default=models.F("valid_to"),
                                    ),
                                    models.Case(
                                        models.When(
                                            models.Q(("valid_to__lt", models.F("valid_from"))), then=models.Value("[)")
                                        ),
                                        default=models.Value("[]"),
                                    ),
                                    function="daterange",
                                    output_field=django.contrib.postgres.fields.ranges.DateRangeField(),
                                ),
                                "&&",
                            ),
                        ],
                        name="one_interest_rate_a_day",
                        violation_error_message="Another rate already covers some of these days.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="VatRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "country",
                    models.CharField(
                        choices=[("SI", "Slovenia"), ("BA", "Bosnia and Herzegovina")],
                        max_length=2,
                        verbose_name="country",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("energy", "monthly charges"), ("standard", "services")],
                        max_length=10,
                        verbose_name="applies to",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "percent",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="percent",
                    ),
                ),
            ],
            options={
                "verbose_name": "VAT rate",
                "verbose_name_plural": "VAT rates",
                "ordering": ["country", "kind", "valid_from"],
                "constraints": [
                    models.UniqueConstraint(fields=("country", "kind", "valid_from"), name="one_vat_rate_a_day")
                ],
            },
        ),
    ]

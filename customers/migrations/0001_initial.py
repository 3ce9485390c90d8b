from decimal import Decimal

import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.core.validators
import django.db.models.constraints
import django.db.models.deletion
import django.db.models.functions.comparison
import django.db.models.functions.text
import django.utils.timezone
from django.db import migrations, models

import heatbilling.core.identifiers


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=40, unique=True, verbose_name="contract number")),
                ("group", models.CharField(max_length=20, verbose_name="tariff group")),
                ("start", models.DateField(verbose_name="first day")),
                ("end", models.DateField(blank=True, null=True, verbose_name="last day")),
                (
                    "billing",
                    models.CharField(
                        choices=[("metered", "metered"), ("flat", "flat rate"), ("disconnected", "disconnected")],
                        default="metered",
                        max_length=12,
                        verbose_name="billing",
                    ),
                ),
                (
                    "due_days",
                    models.PositiveSmallIntegerField(
                        blank=True, help_text="Leave empty for the tariff's.", null=True, verbose_name="days to pay"
                    ),
                ),
                (
                    "order_reference",
                    models.CharField(blank=True, max_length=70, verbose_name="buyer's order reference"),
                ),
            ],
            options={
                "verbose_name": "contract",
                "verbose_name_plural": "contracts",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=20, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                ("code", models.CharField(max_length=40, unique=True, verbose_name="customer number")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "kind",
                    models.CharField(
                        choices=[("person", "person"), ("company", "company"), ("public", "public body")],
                        default="person",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("tax_number", models.CharField(blank=True, max_length=20, verbose_name="tax number")),
                (
                    "registration_number",
                    models.CharField(blank=True, max_length=20, verbose_name="registration number"),
                ),
                (
                    "iban",
                    models.CharField(
                        blank=True,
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
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="telephone")),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        choices=[("sl", "Slovenian"), ("bs", "Bosnian"), ("en", "English")],
                        help_text="Leave empty for the distributor's.",
                        max_length=2,
                        verbose_name="language",
                    ),
                ),
                (
                    "email_consent_on",
                    models.DateField(
                        blank=True,
                        help_text="Leave empty for paper bills.",
                        null=True,
                        verbose_name="agreed to bills by e-mail on",
                    ),
                ),
                ("erased_on", models.DateField(editable=False, null=True, verbose_name="personal data erased on")),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=django.db.models.functions.text.Lower(
                            models.Func(
                                models.Func(
                                    models.F("code"),
                                    models.F("name"),
                                    models.F("street"),
                                    models.F("city"),
                                    arg_joiner=" || ' ' || ",
                                    template="(%(expressions)s)",
                                ),
                                models.Value("čćšžđäöüáéíóúČĆŠŽĐÄÖÜÁÉÍÓÚ"),
                                models.Value("ccszdaouaeiouccszdaouaeiou"),
                                function="translate",
                                output_field=models.TextField(),
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
            ],
            options={
                "verbose_name": "customer",
                "verbose_name_plural": "customers",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="ContractPriceList",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="price_lists",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract's price list",
                "verbose_name_plural": "contracts' price lists",
                "ordering": ["contract", "-valid_from"],
            },
        ),
        migrations.CreateModel(
            name="ContractPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("charge", models.SlugField(db_index=False, verbose_name="charge")),
                ("season", models.CharField(blank=True, max_length=50, verbose_name="season")),
                ("size", models.CharField(blank=True, max_length=20, verbose_name="meter size")),
                (
                    "unit",
                    models.CharField(
                        choices=[
                            ("kWh", "kWh"),
                            ("MWh", "MWh"),
                            ("kW/month", "kW/month"),
                            ("kW/year", "kW/year"),
                            ("MW/month", "MW/month"),
                            ("MW/year", "MW/year"),
                            ("m2/month", "m2/month"),
                            ("m2/year", "m2/year"),
                            ("m3/month", "m3/month"),
                            ("m3/year", "m3/year"),
                            ("kWh/day/month", "kWh/day/month"),
                            ("month", "month"),
                            ("year", "year"),
                            ("hour", "hour"),
                            ("piece", "piece"),
                        ],
                        max_length=20,
                        verbose_name="unit",
                    ),
                ),
                ("price", models.DecimalField(decimal_places=6, max_digits=16, verbose_name="price without VAT")),
                (
                    "price_list",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="prices",
                        to="customers.contractpricelist",
                        verbose_name="price list",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract's price",
                "verbose_name_plural": "contract's prices",
                "ordering": ["id"],
            },
        ),
        migrations.AddField(
            model_name="contract",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="contracts",
                to="customers.customer",
                verbose_name="customer",
            ),
        ),
        migrations.CreateModel(
            name="DeliveryPoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=20, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                ("code", models.CharField(max_length=40, unique=True, verbose_name="code")),
                (
                    "electricity_payer",
                    models.CharField(
                        blank=True,
                        choices=[("customer", "the customer"), ("distributor", "the distributor")],
                        max_length=12,
                        verbose_name="pays the substation's electricity",
                    ),
                ),
                (
                    "water_payer",
                    models.CharField(
                        blank=True,
                        choices=[("customer", "the customer"), ("distributor", "the distributor")],
                        max_length=12,
                        verbose_name="pays the substation's water",
                    ),
                ),
                (
                    "search_text",
                    models.GeneratedField(
                        db_persist=True,
                        expression=django.db.models.functions.text.Lower(
                            models.Func(
                                models.Func(
                                    models.F("code"),
                                    models.F("street"),
                                    models.F("city"),
                                    arg_joiner=" || ' ' || ",
                                    template="(%(expressions)s)",
                                ),
                                models.Value("čćšžđäöüáéíóúČĆŠŽĐÄÖÜÁÉÍÓÚ"),
                                models.Value("ccszdaouaeiouccszdaouaeiou"),
                                function="translate",
                                output_field=models.TextField(),
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "street_name",
                    models.GeneratedField(
                        db_persist=True,
                        expression=models.Func(
                            models.F("street"),
                            models.Value("\\s+(\\d+\\s?[[:alpha:]]?(/\\S+)?|[bB]\\.?[bB]\\.?)\\s*$"),
                            models.Value(""),
                            function="regexp_replace",
                        ),
                        output_field=models.CharField(max_length=200),
                    ),
                ),
                (
                    "house_number",
                    models.GeneratedField(
                        db_persist=True,
                        expression=django.db.models.functions.comparison.Cast(
                            models.Func(
                                models.F("street"),
                                models.Value("(?<!\\d)(\\d{1,8})\\D*(?:/\\S+)?$"),
                                function="substring",
                            ),
                            models.IntegerField(),
                        ),
                        output_field=models.IntegerField(null=True),
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="points",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "delivery point",
                "verbose_name_plural": "delivery points",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Key",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("heat", "heat"),
                            ("hot_water", "hot water"),
                            ("cooling", "cooling"),
                            ("fixed", "fixed charges"),
                        ],
                        max_length=10,
                        verbose_name="splits",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("valid_to", models.DateField(blank=True, null=True, verbose_name="valid to")),
                (
                    "rejection",
                    models.CharField(
                        blank=True,
                        help_text="A key with a reason here is not used.",
                        max_length=200,
                        verbose_name="rejected because",
                    ),
                ),
                (
                    "point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="keys",
                        to="customers.deliverypoint",
                        verbose_name="delivery point",
                    ),
                ),
            ],
            options={
                "verbose_name": "agreed key",
                "verbose_name_plural": "agreed keys",
                "ordering": ["-valid_from", "id"],
            },
        ),
        migrations.CreateModel(
            name="Note",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("text", models.TextField(verbose_name="note")),
                ("author", models.CharField(max_length=150, verbose_name="written by")),
                ("written_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="written at")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="notes",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "note",
                "verbose_name_plural": "notes",
                "ordering": ["-written_at"],
            },
        ),
        migrations.CreateModel(
            name="PointTerms",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "valid_from",
                    models.DateField(
                        blank=True,
                        help_text="Leave empty for “from the beginning”.",
                        null=True,
                        verbose_name="valid from",
                    ),
                ),
                (
                    "connected_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="connected power (kW)",
                    ),
                ),
                (
                    "billing_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="billing power (kW)",
                    ),
                ),
                (
                    "daily_kwh",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="daily capacity (kWh a day)",
                    ),
                ),
                ("maintenance", models.BooleanField(default=False, verbose_name="we maintain the substation")),
                (
                    "hot_water_in_heat_meter",
                    models.BooleanField(default=False, verbose_name="the heat meter covers hot water"),
                ),
                (
                    "allocator_weight",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.7"),
                        max_digits=3,
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0.5")),
                            django.core.validators.MaxValueValidator(Decimal("0.8")),
                        ],
                        verbose_name="part split by allocators",
                    ),
                ),
                ("record_number", models.CharField(blank=True, max_length=60, verbose_name="number of the record")),
                ("record_date", models.DateField(blank=True, null=True, verbose_name="date of the record")),
                ("record_set_by", models.CharField(blank=True, max_length=150, verbose_name="power set by")),
                (
                    "point",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="terms",
                        to="customers.deliverypoint",
                        verbose_name="delivery point",
                    ),
                ),
            ],
            options={
                "verbose_name": "delivery point's terms",
                "verbose_name_plural": "delivery point's terms",
                "ordering": [models.OrderBy(models.F("valid_from"), nulls_first=True)],
            },
        ),
        migrations.CreateModel(
            name="Premises",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=40, unique=True, verbose_name="code")),
                ("label", models.CharField(blank=True, max_length=60, verbose_name="flat or unit")),
                ("stairwell", models.CharField(blank=True, max_length=20, verbose_name="stairwell")),
                (
                    "owner",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="owned_premises",
                        to="customers.customer",
                        verbose_name="owner",
                    ),
                ),
                (
                    "point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="premises",
                        to="customers.deliverypoint",
                        verbose_name="delivery point",
                    ),
                ),
            ],
            options={
                "verbose_name": "premises",
                "verbose_name_plural": "premises",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="KeyShare",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("percent", models.DecimalField(decimal_places=6, max_digits=12, verbose_name="percent")),
                (
                    "key",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="shares",
                        to="customers.key",
                        verbose_name="agreed key",
                    ),
                ),
                (
                    "premises",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="key_shares",
                        to="customers.premises",
                        verbose_name="premises",
                    ),
                ),
            ],
            options={
                "verbose_name": "share",
                "verbose_name_plural": "shares",
            },
        ),
        migrations.AddField(
            model_name="contract",
            name="premises",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="contracts",
                to="customers.premises",
                verbose_name="premises",
            ),
        ),
        migrations.CreateModel(
            name="PremisesTerms",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "valid_from",
                    models.DateField(
                        blank=True,
                        help_text="Leave empty for “from the beginning”.",
                        null=True,
                        verbose_name="valid from",
                    ),
                ),
                (
                    "area_m2",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="heated area (m²)",
                    ),
                ),
                (
                    "volume_m3",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="heated volume (m³)",
                    ),
                ),
                (
                    "installed_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="installed power (kW)",
                    ),
                ),
                ("boiler", models.BooleanField(default=False, verbose_name="has a hot-water boiler")),
                (
                    "position_factor",
                    models.DecimalField(
                        decimal_places=4,
                        default=Decimal("1"),
                        max_digits=7,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.0001"))],
                        verbose_name="position factor",
                    ),
                ),
                (
                    "premises",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="terms",
                        to="customers.premises",
                        verbose_name="premises",
                    ),
                ),
            ],
            options={
                "verbose_name": "premises' terms",
                "verbose_name_plural": "premises' terms",
                "ordering": [models.OrderBy(models.F("valid_from"), nulls_first=True)],
            },
        ),
        migrations.CreateModel(
            name="Service",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=40, unique=True, verbose_name="code")),
                ("date", models.DateField(verbose_name="date")),
                (
                    "charge",
                    models.SlugField(
                        db_index=False, help_text="As in the price list, such as supervision.", verbose_name="charge"
                    ),
                ),
                ("quantity", models.DecimalField(decimal_places=3, max_digits=12, verbose_name="hours or pieces")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="services",
                        to="customers.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "service rendered",
                "verbose_name_plural": "services rendered",
                "ordering": ["-date", "code"],
            },
        ),
        migrations.AddConstraint(
            model_name="contractpricelist",
            constraint=models.UniqueConstraint(fields=("contract", "valid_from"), name="one_contract_list_a_day"),
        ),
        migrations.AddConstraint(
            model_name="contractprice",
            constraint=models.UniqueConstraint(
                fields=("price_list", "charge", "season", "size"), name="one_contract_price_a_case"
            ),
        ),
        migrations.AddIndex(
            model_name="deliverypoint",
            index=models.Index(fields=["city", "street_name", "house_number"], name="points_in_walking_order"),
        ),
        migrations.AddConstraint(
            model_name="key",
            constraint=models.UniqueConstraint(fields=("point", "purpose", "valid_from"), name="one_key_a_day"),
        ),
        migrations.AddConstraint(
            model_name="key",
            constraint=models.CheckConstraint(
                condition=models.Q(("valid_to__gte", models.F("valid_from"))),
                name="key_ends_after_it_starts",
                violation_error_message="The last day is before the first.",
            ),
        ),
        migrations.AddConstraint(
            model_name="pointterms",
            constraint=models.UniqueConstraint(
                fields=("point", "valid_from"),
                name="one_set_of_point_terms_a_day",
                nulls_distinct=False,
                violation_error_message="There are terms from that day already. Change those instead.",
            ),
        ),
        migrations.AddConstraint(
            model_name="pointterms",
            constraint=models.CheckConstraint(
                condition=models.Q(("billing_kw__lte", models.F("connected_kw"))),
                name="billing_power_within_connected_power",
                violation_error_message="The billing power cannot exceed the connected power.",
            ),
        ),
        migrations.AddConstraint(
            model_name="keyshare",
            constraint=models.UniqueConstraint(fields=("key", "premises"), name="one_share_a_premises"),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("end__gte", models.F("start"))),
                name="contract_ends_after_it_starts",
                violation_error_message="The last day is before the first.",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                deferrable=django.db.models.constraints.Deferrable["IMMEDIATE"],
                expressions=[
                    (
                        models.Func(
                            models.Func(
                                models.F("premises"),
                                output_field=models.BigIntegerField(),
                                template="(%(expressions)s)::bigint",
                            ),
                            models.Func(
                                models.F("premises"),
                                output_field=models.BigIntegerField(),
                                template="(%(expressions)s)::bigint",
                            ),
                            models.Value("[]"),
                            function="int8range",
                            output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                        ),
                        "&&",
                    ),
                    (
                        models.Func(
                            models.F("start"),
                            models.Case(
                                models.When(models.Q(("end__lt", models.F("start"))), then=models.F("start")),
                                default=models.F("end"),
                            ),
                            models.Case(
                                models.When(models.Q(("end__lt", models.F("start"))), then=models.Value("[)")),
                                default=models.Value("[]"),
                            ),
                            function="daterange",
                            output_field=django.contrib.postgres.fields.ranges.DateRangeField(),
                        ),
                        "&&",
                    ),
                ],
                name="one_contract_at_a_time",
                violation_error_message="Another contract covers these premises on some of these days.",
            ),
        ),
        migrations.AddConstraint(
            model_name="premisesterms",
            constraint=models.UniqueConstraint(
                fields=("premises", "valid_from"),
                name="one_set_of_premises_terms_a_day",
                nulls_distinct=False,
                violation_error_message="There are terms from that day already. Change those instead.",
            ),
        ),
    ]

from decimal import Decimal

import django.contrib.postgres.fields
import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Tariff",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.SlugField(unique=True, verbose_name="code")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "country",
                    models.CharField(
                        choices=[("SI", "Slovenia"), ("BA", "Bosnia and Herzegovina")],
                        max_length=2,
                        verbose_name="country",
                    ),
                ),
                ("act", models.CharField(blank=True, max_length=300, verbose_name="tariff act")),
                ("text", models.TextField(blank=True, verbose_name="published text")),
                (
                    "groups",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20),
                        help_text="Separate by commas.",
                        size=None,
                        verbose_name="groups",
                    ),
                ),
                ("due_days", models.PositiveSmallIntegerField(default=15, verbose_name="days to pay")),
                (
                    "flat_in_advance",
                    models.BooleanField(default=False, verbose_name="flat rates are billed in advance"),
                ),
                (
                    "rounding_kwh",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="meter states are rounded to (kWh)",
                    ),
                ),
                (
                    "estimate_method",
                    models.CharField(
                        choices=[("last_year", "the same days last year"), ("average", "the recent daily average")],
                        default="last_year",
                        max_length=10,
                        verbose_name="estimate from",
                    ),
                ),
                (
                    "average_days",
                    models.PositiveSmallIntegerField(
                        default=28,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="days in the average",
                    ),
                ),
                (
                    "allocator_floor",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.4"),
                        max_digits=4,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="least allocator share, times the area share",
                    ),
                ),
                (
                    "allocator_ceiling",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("3"),
                        max_digits=4,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="greatest allocator share, times the area share",
                    ),
                ),
                ("note_en", models.CharField(blank=True, max_length=300, verbose_name="note on the bill (English)")),
                ("note_sl", models.CharField(blank=True, max_length=300, verbose_name="note on the bill (Slovenian)")),
                ("note_bs", models.CharField(blank=True, max_length=300, verbose_name="note on the bill (Bosnian)")),
            ],
            options={
                "verbose_name": "tariff",
                "verbose_name_plural": "tariffs",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="PriceList",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("approved", models.BooleanField(default=False, verbose_name="approved")),
                ("decision", models.CharField(blank=True, max_length=200, verbose_name="approving decision")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="price_lists",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "price list",
                "verbose_name_plural": "price lists",
                "ordering": ["tariff", "-valid_from"],
                "permissions": [("approve_pricelist", "Can approve price list")],
            },
        ),
        migrations.CreateModel(
            name="PriceIndex",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.SlugField(db_index=False, verbose_name="code")),
                (
                    "base_value",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("100"),
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.000001"))],
                        verbose_name="value on the base date",
                    ),
                ),
                ("unit", models.CharField(blank=True, max_length=20, verbose_name="unit")),
                ("name_en", models.CharField(max_length=100, verbose_name="name (English)")),
                ("name_sl", models.CharField(blank=True, max_length=100, verbose_name="name (Slovenian)")),
                ("name_bs", models.CharField(blank=True, max_length=100, verbose_name="name (Bosnian)")),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="indices",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "price index",
                "verbose_name_plural": "price indices",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="IndexWeight",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("charge", models.SlugField(db_index=False, verbose_name="charge")),
                ("index", models.SlugField(db_index=False, verbose_name="price index")),
                (
                    "percent",
                    models.DecimalField(
                        decimal_places=3,
                        max_digits=6,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="weight (%)",
                    ),
                ),
                (
                    "threshold_percent",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        help_text="Leave empty to follow every rise and fall.",
                        max_digits=5,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="counts only once risen by more than (%)",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="index_weights",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "index weight",
                "verbose_name_plural": "index weights",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="GroupLimit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("group", models.CharField(max_length=20, verbose_name="group")),
                (
                    "up_to_kwh",
                    models.PositiveBigIntegerField(
                        blank=True,
                        help_text="Leave empty for the highest group.",
                        null=True,
                        verbose_name="up to (kWh a year)",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="group_limits",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "group limit",
                "verbose_name_plural": "group limits",
                "ordering": ["valid_from", "up_to_kwh"],
            },
        ),
        migrations.CreateModel(
            name="DerivedPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("charge", models.SlugField(verbose_name="charge")),
                ("group", models.CharField(max_length=20, verbose_name="group")),
                ("factor", models.DecimalField(decimal_places=6, max_digits=10, verbose_name="factor")),
                ("source_charge", models.SlugField(verbose_name="from the charge")),
                ("source_group", models.CharField(max_length=20, verbose_name="from the group")),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="derived_prices",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "derived price",
                "verbose_name_plural": "derived prices",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="CostSheet",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="for prices from")),
                (
                    "fuel",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="fuel",
                    ),
                ),
                (
                    "electricity",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="electricity",
                    ),
                ),
                (
                    "water",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="water and water charges",
                    ),
                ),
                (
                    "labour",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="labour",
                    ),
                ),
                (
                    "materials",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="other running expenses",
                    ),
                ),
                (
                    "depreciation",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="depreciation",
                    ),
                ),
                (
                    "annuities",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="loan annuities",
                    ),
                ),
                (
                    "maintenance",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="maintenance and renewal",
                    ),
                ),
                (
                    "area_m2",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="all heated area (m²)",
                    ),
                ),
                (
                    "kwh",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="heat delivered in a year (kWh)",
                    ),
                ),
                (
                    "kw",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="all installed power (kW)",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cost_sheets",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "cost sheet",
                "verbose_name_plural": "cost sheets",
                "ordering": ["-valid_from"],
            },
        ),
        migrations.CreateModel(
            name="ConnectionRules",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("fee_per_kw", models.BooleanField(default=False, verbose_name="the connection fee is priced per kW")),
                (
                    "network_loss_percent",
                    models.DecimalField(
                        decimal_places=2,
                        default=0,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="added to the radiators' power for losses (%)",
                    ),
                ),
                (
                    "fee_index",
                    models.SlugField(blank=True, db_index=False, verbose_name="index that the connection fee follows"),
                ),
                (
                    "former_plant_exempt",
                    models.BooleanField(default=False, verbose_name="users of the former plant pay no connection fee"),
                ),
                (
                    "lapse_years",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="years without service after which the fee is due again",
                    ),
                ),
                (
                    "min_connected_percent",
                    models.DecimalField(
                        decimal_places=2,
                        default=0,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="least connected part of a building (%)",
                    ),
                ),
                (
                    "heating_first_month",
                    models.PositiveSmallIntegerField(
                        default=10,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="first month of heating",
                    ),
                ),
                (
                    "heating_last_month",
                    models.PositiveSmallIntegerField(
                        default=4,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="last month of heating",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="connection_rules",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "rules for connecting",
                "verbose_name_plural": "rules for connecting",
            },
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.SlugField(verbose_name="code")),
                ("position", models.PositiveSmallIntegerField(default=0, verbose_name="order on the bill")),
                (
                    "base",
                    models.CharField(
                        choices=[
                            ("energy", "energy used"),
                            ("billing_power", "the point's billing power, by share"),
                            ("installed_power", "the premises' installed power"),
                            ("daily_capacity", "the point's daily capacity, by share"),
                            ("area", "heated area"),
                            ("volume", "heated volume"),
                            ("meter", "each meter, by share"),
                            ("point", "the delivery point, by share"),
                            ("service", "a service rendered"),
                        ],
                        max_length=20,
                        verbose_name="base",
                    ),
                ),
                (
                    "kinds",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("heat", "heat"),
                                ("cooling", "cooling"),
                                ("hot_water", "hot water"),
                                ("gas", "gas"),
                            ],
                            max_length=10,
                        ),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="kinds of energy",
                    ),
                ),
                (
                    "contracts",
                    models.CharField(
                        choices=[
                            ("all", "all contracts"),
                            ("flat", "flat-rate contracts"),
                            ("not_flat", "contracts that are not flat-rate"),
                        ],
                        default="all",
                        max_length=10,
                        verbose_name="applies to",
                    ),
                ),
                (
                    "groups",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20),
                        blank=True,
                        default=list,
                        help_text="Leave empty for all groups.",
                        size=None,
                        verbose_name="groups",
                    ),
                ),
                (
                    "condition",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("billing_power", "where a billing power is set"),
                            ("no_billing_power", "where no billing power is set"),
                            ("maintenance", "where we maintain the substation"),
                        ],
                        max_length=20,
                        verbose_name="condition",
                    ),
                ),
                (
                    "boiler_addition",
                    models.DecimalField(decimal_places=3, default=0, max_digits=8, verbose_name="added for a boiler"),
                ),
                ("priced_as", models.SlugField(blank=True, verbose_name="uses the price of")),
                ("optional", models.BooleanField(default=False, verbose_name="left out when it has no price")),
                ("is_levy", models.BooleanField(default=False, verbose_name="a levy collected for the state")),
                ("article", models.CharField(blank=True, max_length=40, verbose_name="article of the act")),
                ("name_en", models.CharField(max_length=100, verbose_name="name (English)")),
                ("name_sl", models.CharField(blank=True, max_length=100, verbose_name="name (Slovenian)")),
                ("name_bs", models.CharField(blank=True, max_length=100, verbose_name="name (Bosnian)")),
                ("purpose_en", models.CharField(blank=True, max_length=200, verbose_name="what it pays for (English)")),
                (
                    "purpose_sl",
                    models.CharField(blank=True, max_length=200, verbose_name="what it pays for (Slovenian)"),
                ),
                ("purpose_bs", models.CharField(blank=True, max_length=200, verbose_name="what it pays for (Bosnian)")),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="charges",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "charge",
                "verbose_name_plural": "charges",
                "ordering": ["position", "id"],
            },
        ),
        migrations.CreateModel(
            name="BasePrice",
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
                    "group",
                    models.CharField(
                        blank=True, help_text="Leave empty for all groups.", max_length=20, verbose_name="group"
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="base_prices",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "base price",
                "verbose_name_plural": "base prices",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Indexation",
            fields=[],
            options={
                "verbose_name": "indexation",
                "verbose_name_plural": "indexation",
                "proxy": True,
                "default_permissions": ("change", "view"),
                "indexes": [],
                "constraints": [],
            },
            bases=("tariffs.tariff",),
        ),
        migrations.CreateModel(
            name="TariffFactors",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "hot_water_kwh_per_m3",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("50"),
                        max_digits=10,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.000001"))],
                        verbose_name="hot water (kWh per m³)",
                    ),
                ),
                (
                    "gas_kwh_per_m3",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("10.769"),
                        max_digits=10,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.000001"))],
                        verbose_name="calorific value of gas (kWh per standard m³)",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="factors",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "conversion factors",
                "verbose_name_plural": "conversion factors",
                "ordering": ["valid_from"],
            },
        ),
        migrations.CreateModel(
            name="IndexValue",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "value",
                    models.DecimalField(
                        decimal_places=6,
                        help_text="On the same scale as the value on the base date, not as a change since last year.",
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.000001"))],
                        verbose_name="index value",
                    ),
                ),
                ("source", models.CharField(blank=True, max_length=200, verbose_name="where it was published")),
                (
                    "index",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="values",
                        to="tariffs.priceindex",
                        verbose_name="price index",
                    ),
                ),
            ],
            options={
                "verbose_name": "index value",
                "verbose_name_plural": "index values",
                "ordering": ["-valid_from", "index"],
                "constraints": [models.UniqueConstraint(fields=("index", "valid_from"), name="one_index_value_a_day")],
            },
        ),
        migrations.CreateModel(
            name="Price",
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
                    "group",
                    models.CharField(
                        blank=True, help_text="Leave empty for all groups.", max_length=20, verbose_name="group"
                    ),
                ),
                (
                    "proposed",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        editable=False,
                        max_digits=16,
                        null=True,
                        verbose_name="proposed price",
                    ),
                ),
                (
                    "price_list",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="prices",
                        to="tariffs.pricelist",
                        verbose_name="price list",
                    ),
                ),
            ],
            options={
                "verbose_name": "price",
                "verbose_name_plural": "prices",
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("price_list", "charge", "group", "season", "size"), name="one_price_a_case"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Season",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.SlugField(verbose_name="code")),
                ("first_month", models.PositiveSmallIntegerField(verbose_name="first month")),
                ("first_day", models.PositiveSmallIntegerField(default=1, verbose_name="first day")),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="seasons",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "season",
                "verbose_name_plural": "seasons",
                "ordering": ["first_month", "first_day"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("tariff", "first_month", "first_day"), name="one_season_begins_a_day"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="PriceSetting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("base_date", models.DateField(blank=True, null=True, verbose_name="base date of the indices")),
                (
                    "bad_debt_percent",
                    models.DecimalField(
                        decimal_places=2,
                        default=0,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="added for bad debt (%)",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="price_setting",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "rules for setting prices",
                "verbose_name_plural": "rules for setting prices",
                "constraints": [models.UniqueConstraint(fields=("tariff",), name="one_set_of_price_setting_rules")],
            },
        ),
        migrations.AddConstraint(
            model_name="pricelist",
            constraint=models.UniqueConstraint(
                condition=models.Q(("approved", True)),
                fields=("tariff", "valid_from"),
                name="one_approved_price_list_a_day",
                violation_error_message="This tariff already has an approved price list from that day.",
            ),
        ),
        migrations.AddConstraint(
            model_name="priceindex",
            constraint=models.UniqueConstraint(fields=("tariff", "code"), name="one_index_a_code"),
        ),
        migrations.AddConstraint(
            model_name="indexweight",
            constraint=models.UniqueConstraint(fields=("tariff", "charge", "index"), name="one_weight_an_index"),
        ),
        migrations.AddConstraint(
            model_name="grouplimit",
            constraint=models.UniqueConstraint(fields=("tariff", "valid_from", "group"), name="one_limit_a_group"),
        ),
        migrations.AddConstraint(
            model_name="derivedprice",
            constraint=models.UniqueConstraint(fields=("tariff", "charge", "group"), name="one_derivation_a_price"),
        ),
        migrations.AddConstraint(
            model_name="costsheet",
            constraint=models.UniqueConstraint(fields=("tariff", "valid_from"), name="one_cost_sheet_a_day"),
        ),
        migrations.AddConstraint(
            model_name="connectionrules",
            constraint=models.UniqueConstraint(fields=("tariff",), name="one_set_of_connection_rules"),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.UniqueConstraint(fields=("tariff", "code"), name="one_charge_a_code"),
        ),
        migrations.AddConstraint(
            model_name="baseprice",
            constraint=models.UniqueConstraint(
                fields=("tariff", "charge", "group", "season", "size"), name="one_base_price"
            ),
        ),
        migrations.AddConstraint(
            model_name="tarifffactors",
            constraint=models.UniqueConstraint(fields=("tariff", "valid_from"), name="one_set_of_factors_a_day"),
        ),
    ]

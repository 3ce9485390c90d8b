from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("invoicing", "0001_initial"),
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Application",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=20, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("new", "a new connection"),
                            ("increase", "an increase of power"),
                            ("consent", "a consent only"),
                        ],
                        default="new",
                        max_length=10,
                        verbose_name="asks for",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("requested", "requested"),
                            ("consent_billed", "consents billed"),
                            ("consented", "consents given"),
                            ("fee_billed", "connection fee determined"),
                            ("cleared", "consent for use given"),
                            ("connected", "connected"),
                            ("closed", "refused or withdrawn"),
                        ],
                        db_index=True,
                        default="requested",
                        max_length=15,
                        verbose_name="status",
                    ),
                ),
                (
                    "group",
                    models.CharField(
                        help_text="It decides between the residential and the business fee.",
                        max_length=20,
                        verbose_name="tariff group",
                    ),
                ),
                ("requested_on", models.DateField(verbose_name="requested on")),
                ("consent_in_principle", models.BooleanField(default=False, verbose_name="consent in principle")),
                ("location_consent", models.BooleanField(default=False, verbose_name="location consent")),
                ("thermal_consent", models.BooleanField(default=True, verbose_name="thermal energy consent")),
                (
                    "kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=12,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="power (kW)",
                    ),
                ),
                (
                    "power_basis",
                    models.CharField(
                        choices=[
                            ("radiators", "the radiators"),
                            ("substation", "a substation that serves one user"),
                            ("design", "the design's heat losses"),
                        ],
                        default="radiators",
                        max_length=10,
                        verbose_name="power of",
                    ),
                ),
                (
                    "history",
                    models.CharField(
                        choices=[
                            ("new", "a new user"),
                            ("former_plant", "carried on from the former plant"),
                            ("disconnected", "was disconnected with our consent"),
                        ],
                        default="new",
                        max_length=15,
                        verbose_name="earlier service",
                    ),
                ),
                ("disconnected_on", models.DateField(blank=True, null=True, verbose_name="disconnected on")),
                (
                    "is_shared_building",
                    models.BooleanField(default=False, verbose_name="in a building with several users"),
                ),
                (
                    "building_area_m2",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=12,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="area of all flats in the building or stairwell (m²)",
                    ),
                ),
                (
                    "connected_area_m2",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=12,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="of which connected, these premises included (m²)",
                    ),
                ),
                ("consented_on", models.DateField(blank=True, null=True, verbose_name="consents given on")),
                (
                    "exemption",
                    models.CharField(blank=True, max_length=200, verbose_name="why no connection fee is due"),
                ),
                ("cleared_on", models.DateField(blank=True, null=True, verbose_name="consent for use given on")),
                ("connected_on", models.DateField(blank=True, null=True, verbose_name="connected on")),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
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
                        related_name="+",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                ("fees", models.ManyToManyField(editable=False, related_name="+", to="invoicing.document")),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "application",
                "verbose_name_plural": "applications",
                "ordering": ["-id"],
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="UnauthorisedConnection",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=20, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "status",
                    models.CharField(
                        choices=[("found", "found"), ("billed", "billed"), ("dropped", "dropped")],
                        default="found",
                        max_length=15,
                        verbose_name="status",
                    ),
                ),
                ("group", models.CharField(max_length=20, verbose_name="tariff group")),
                ("found_on", models.DateField(verbose_name="found on")),
                (
                    "area_m2",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        help_text="To use twelve months at the flat rate.",
                        max_digits=12,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="heated area (m²)",
                    ),
                ),
                (
                    "kwh",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        help_text="Say in the note how it was estimated.",
                        max_digits=12,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="estimated use in a year (kWh)",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                ("fees", models.ManyToManyField(editable=False, related_name="+", to="invoicing.document")),
                (
                    "point",
                    models.ForeignKey(
                        blank=True,
                        help_text="To use its meters' last twelve months.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.deliverypoint",
                        verbose_name="delivery point",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "unauthorised connection",
                "verbose_name_plural": "unauthorised connections",
                "ordering": ["-id"],
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="Disconnection",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("ordered", "ordered"),
                            ("disconnected", "disconnected"),
                            ("requested", "reconnection requested"),
                            ("reconnected", "reconnected"),
                            ("called_off", "called off"),
                        ],
                        db_index=True,
                        default="ordered",
                        max_length=15,
                        verbose_name="status",
                    ),
                ),
                (
                    "ground",
                    models.CharField(
                        choices=[
                            ("request", "the customer's request, with our consent"),
                            ("debt", "unpaid bills"),
                            ("breach", "another breach of the conditions of supply"),
                            ("safety", "a technical or safety reason"),
                        ],
                        max_length=10,
                        verbose_name="ground",
                    ),
                ),
                (
                    "provision",
                    models.CharField(
                        help_text="The article of your general conditions of supply.",
                        max_length=200,
                        verbose_name="provision that allows it",
                    ),
                ),
                ("planned_on", models.DateField(verbose_name="planned for")),
                (
                    "former_billing",
                    models.CharField(
                        blank=True,
                        choices=[("metered", "metered"), ("flat", "flat rate"), ("disconnected", "disconnected")],
                        editable=False,
                        max_length=12,
                    ),
                ),
                ("disconnected_on", models.DateField(blank=True, null=True, verbose_name="disconnected on")),
                (
                    "signatures",
                    models.CharField(
                        blank=True,
                        choices=[("both", "both signed"), ("ours", "the customer was absent or would not sign")],
                        max_length=5,
                        verbose_name="signatures on the record",
                    ),
                ),
                ("requested_on", models.DateField(blank=True, null=True, verbose_name="written request received on")),
                (
                    "request_reference",
                    models.CharField(blank=True, max_length=100, verbose_name="where the request is filed"),
                ),
                ("reconnected_on", models.DateField(blank=True, null=True, verbose_name="reconnected on")),
                (
                    "contract",
                    models.ForeignKey(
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
                        related_name="+",
                        to="customers.customer",
                        verbose_name="customer",
                    ),
                ),
                ("fees", models.ManyToManyField(editable=False, related_name="+", to="invoicing.document")),
            ],
            options={
                "verbose_name": "disconnection",
                "verbose_name_plural": "disconnections",
                "ordering": ["-id"],
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "ordered")),
                        fields=("contract",),
                        name="one_ordered_disconnection",
                        violation_error_message="A disconnection is already ordered for this contract.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="UnderheatingFinding",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("room", models.CharField(max_length=100, verbose_name="room")),
                (
                    "area_m2",
                    models.DecimalField(
                        decimal_places=3,
                        max_digits=12,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="area of the room (m²)",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("record_number", models.CharField(max_length=60, verbose_name="number of the record")),
                ("record_date", models.DateField(verbose_name="date of the record")),
                ("commission", models.CharField(max_length=300, verbose_name="members of the commission")),
                (
                    "area_after_m2",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        default=0,
                        editable=False,
                        max_digits=14,
                        verbose_name="heated area that remains (m²)",
                    ),
                ),
                (
                    "premises",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.premises",
                        verbose_name="premises",
                    ),
                ),
            ],
            options={
                "verbose_name": "finding of underheating",
                "verbose_name_plural": "findings of underheating",
                "ordering": ["-id"],
                "default_permissions": ("add", "view"),
                "constraints": [
                    models.UniqueConstraint(
                        fields=("premises", "record_number", "room"),
                        name="a_finding_counts_once",
                        violation_error_message="This record has already taken this room out.",
                    )
                ],
            },
        ),
    ]

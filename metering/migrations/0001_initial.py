from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Reading",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True, verbose_name="date")),
                (
                    "value",
                    models.DecimalField(
                        decimal_places=6,
                        max_digits=18,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="reading",
                    ),
                ),
                (
                    "decision",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("accepted", "accepted by staff"),
                            ("rejected", "rejected by staff"),
                            ("pending", "waits for staff"),
                        ],
                        help_text="Leave empty for the usual checks.",
                        max_length=10,
                        verbose_name="decision",
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("staff", "staff"),
                            ("file", "file"),
                            ("meter_system", "meter system"),
                            ("customer", "customer"),
                            ("api", "API"),
                        ],
                        default="staff",
                        max_length=12,
                        verbose_name="source",
                    ),
                ),
                ("read_at", models.DateTimeField(editable=False, null=True, verbose_name="read at")),
            ],
            options={
                "verbose_name": "reading",
                "verbose_name_plural": "readings",
            },
        ),
        migrations.CreateModel(
            name="Meter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=40, unique=True, verbose_name="meter number")),
                (
                    "kind",
                    models.CharField(
                        choices=[("heat", "heat"), ("cooling", "cooling"), ("hot_water", "hot water"), ("gas", "gas")],
                        max_length=10,
                        verbose_name="measures",
                    ),
                ),
                (
                    "unit",
                    models.CharField(
                        choices=[("kWh", "kWh"), ("MWh", "MWh"), ("GJ", "GJ"), ("MJ", "MJ"), ("m3", "m³")],
                        max_length=3,
                        verbose_name="unit",
                    ),
                ),
                ("installed", models.DateField(verbose_name="installed on")),
                ("removed", models.DateField(blank=True, null=True, verbose_name="removed on")),
                (
                    "size",
                    models.CharField(
                        blank=True,
                        help_text="Without a size there is no meter fee.",
                        max_length=20,
                        verbose_name="size",
                    ),
                ),
                (
                    "digits",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="whole-number digits",
                    ),
                ),
                (
                    "factor",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("1"),
                        max_digits=12,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.000001"))],
                        verbose_name="correction factor",
                    ),
                ),
                ("verified_until", models.DateField(blank=True, null=True, verbose_name="verified until")),
                (
                    "point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meters",
                        to="customers.deliverypoint",
                        verbose_name="delivery point",
                    ),
                ),
                (
                    "premises",
                    models.ForeignKey(
                        blank=True,
                        help_text="Only for a flat's own meter, which splits what the building's meter measured.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sub_meters",
                        to="customers.premises",
                        verbose_name="sub-meter of",
                    ),
                ),
            ],
            options={
                "verbose_name": "meter",
                "verbose_name_plural": "meters",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="DegreeDays",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(unique=True, verbose_name="month")),
                (
                    "degree_days",
                    models.DecimalField(
                        decimal_places=1,
                        max_digits=7,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="degree days",
                    ),
                ),
            ],
            options={
                "verbose_name": "degree days",
                "verbose_name_plural": "degree days",
                "ordering": ["-month"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("month__day", 1)),
                        name="degree_days_month_is_a_first_day",
                        violation_error_message="Give the month as its first day.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HeldReading",
            fields=[
                (
                    "reading",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="held",
                        serialize=False,
                        to="metering.reading",
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("lower", "lower than the reading before it"),
                            ("too_high", "more than the connected power could deliver"),
                            ("pending", "sent in as unusual"),
                        ],
                        max_length=10,
                        verbose_name="reason",
                    ),
                ),
                (
                    "doubts_previous",
                    models.BooleanField(
                        default=False, verbose_name="the accepted reading before it may be the wrong one"
                    ),
                ),
                ("previous_date", models.DateField(null=True, verbose_name="date of the accepted reading before it")),
            ],
            options={
                "verbose_name": "held reading",
                "verbose_name_plural": "held readings",
            },
        ),
        migrations.AddField(
            model_name="reading",
            name="meter",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="readings",
                to="metering.meter",
                verbose_name="meter",
            ),
        ),
        migrations.CreateModel(
            name="MeterFault",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("last_good", models.DateField(verbose_name="date of the last good reading")),
                (
                    "repaired",
                    models.DateField(
                        blank=True,
                        help_text="Leave empty while the fault lasts.",
                        null=True,
                        verbose_name="repaired or removed on",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="faults",
                        to="metering.meter",
                        verbose_name="meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "meter fault",
                "verbose_name_plural": "meter faults",
                "ordering": ["-last_good", "id"],
            },
        ),
        migrations.CreateModel(
            name="AllocatorReading",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(verbose_name="month")),
                (
                    "units",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=14,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="units",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("ok", "read"), ("missing", "not read"), ("refused", "access refused")],
                        default="ok",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "premises",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocator_readings",
                        to="customers.premises",
                        verbose_name="premises",
                    ),
                ),
            ],
            options={
                "verbose_name": "allocator reading",
                "verbose_name_plural": "allocator readings",
                "constraints": [
                    models.UniqueConstraint(fields=("premises", "month"), name="one_allocator_reading_a_month"),
                    models.CheckConstraint(
                        condition=models.Q(("month__day", 1)),
                        name="allocator_month_is_a_first_day",
                        violation_error_message="Give the month as its first day.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("status", "ok"), ("units__isnull", True), _negated=True),
                        name="read_allocators_have_units",
                        violation_error_message="Enter the units, or say that the allocators were not read.",
                    ),
                ],
            },
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(("decision", ""), _negated=True), fields=["decision", "id"], name="decided_readings"
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(("source__in", ["staff", "customer", "api"])),
                fields=["source", "id"],
                name="readings_sent_singly",
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(
                fields=("meter", "date"),
                include=("value", "decision"),
                name="one_reading_a_day",
                violation_error_message="This meter already has a reading on that day.",
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.CheckConstraint(
                condition=models.Q(("value__gte", 0)),
                name="reading_is_not_negative",
                violation_error_message="A reading cannot be negative.",
            ),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(
                condition=models.Q(("removed__gte", models.F("installed"))),
                name="meter_removed_after_installed",
                violation_error_message="A meter cannot be removed before it was installed.",
            ),
        ),
        migrations.AddConstraint(
            model_name="meterfault",
            constraint=models.UniqueConstraint(fields=("meter", "last_good"), name="one_fault_from_a_reading"),
        ),
        migrations.AddConstraint(
            model_name="meterfault",
            constraint=models.CheckConstraint(
                condition=models.Q(("repaired__gt", models.F("last_good"))),
                name="fault_repaired_after_last_good",
                violation_error_message="The repair must come after the last good reading.",
            ),
        ),
    ]

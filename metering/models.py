from datetime import date
from decimal import Decimal

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import ArrayField, RangeOperators
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from customers.models import DeliveryPoint, Network, Premises
from heatbilling.core import formatting, plausible
from heatbilling.core.ranges import days_between, same_text
from heatbilling.models import Fact
from tariffs.models import EnergyKind, Tariff


class Meter(Fact):
    """One installation of a meter, with a curve of its own. The rows that share a number are one device."""

    class Unit(models.TextChoices):
        KWH = "kWh", "kWh"
        MWH = "MWh", "MWh"
        GJ = "GJ", "GJ"
        MJ = "MJ", "MJ"
        M3 = "m3", "m³"

    code = models.CharField(_("meter number"), max_length=40, db_index=True)
    point = models.ForeignKey(DeliveryPoint, models.PROTECT, related_name="meters", verbose_name=_("delivery point"))
    premises = models.ForeignKey(
        Premises,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="sub_meters",
        verbose_name=_("sub-meter of"),
        help_text=_("Only for a flat's own meter, which splits what the building's meter measured."),
    )
    kind = models.CharField(_("measures"), max_length=10, choices=EnergyKind)
    unit = models.CharField(_("unit"), max_length=3, choices=Unit)
    installed = models.DateField(_("installed on"))
    removed = models.DateField(_("removed on"), null=True, blank=True)
    size = models.CharField(_("size"), max_length=20, blank=True, help_text=_("Without a size there is no meter fee."))
    digits = models.PositiveSmallIntegerField(
        _("whole-number digits"), null=True, blank=True, validators=[MinValueValidator(1), MaxValueValidator(12)]
    )
    factor = models.DecimalField(
        _("correction factor"),
        max_digits=12,
        decimal_places=6,
        default=Decimal(1),
        validators=[MinValueValidator(Decimal("0.000001"))],
    )
    verified_until = models.DateField(_("verified until"), null=True, blank=True)

    limits = {
        "installed": plausible.EVENT_DAY,
        "removed": plausible.EVENT_DAY,
        "factor": plausible.METER_FACTOR,
        "verified_until": plausible.LAST_DAY,
    }

    class Meta:
        verbose_name = _("meter")
        verbose_name_plural = _("meters")
        ordering = ["code", "installed"]
        constraints = [
            models.CheckConstraint(
                name="meter_removed_after_installed",
                condition=models.Q(removed__gte=models.F("installed")),
                violation_error_message=_("A meter cannot be removed before it was installed."),
            ),
            ExclusionConstraint(
                name="one_installation_at_a_time",
                expressions=[
                    (same_text("code"), RangeOperators.OVERLAPS),
                    (days_between("installed", "removed"), RangeOperators.OVERLAPS),
                ],
                deferrable=models.Deferrable.IMMEDIATE,
                violation_error_message=_("A meter with this number is already fitted on some of these days."),
            ),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def days(self) -> str:
        return f"{formatting.day(self.installed)} – {formatting.day(self.removed) if self.removed else '…'}"

    def clean(self) -> None:
        if self.unit == self.Unit.M3 and self.kind in (EnergyKind.HEAT, EnergyKind.COOLING):
            raise ValidationError({"unit": gettext("A heat or cooling meter counts energy, not cubic metres.")})
        if self.premises and not self.premises.was_ever_at(self.point_id):
            raise ValidationError({"premises": gettext("These premises belong to another delivery point.")})


class MeterEvent(Fact):
    """What happens to a device besides being fitted and removed. It goes by number, as it may never be fitted."""

    class Event(models.TextChoices):
        RECEIVED = "received", _("taken into stock")
        VERIFIED = "verified", pgettext_lazy("meter", "verified")
        SCRAPPED = "scrapped", pgettext_lazy("meter", "scrapped")

    code = models.CharField(_("meter number"), max_length=40)
    date = models.DateField(_("date"))
    event = models.CharField(_("event"), max_length=10, choices=Event)
    verified_until = models.DateField(_("verified until"), null=True, blank=True)
    # These four describe a meter that has not been fitted yet.
    kind = models.CharField(_("measures"), max_length=10, choices=EnergyKind, blank=True)
    unit = models.CharField(_("unit"), max_length=3, choices=Meter.Unit, blank=True)
    size = models.CharField(_("size"), max_length=20, blank=True)
    digits = models.PositiveSmallIntegerField(
        _("whole-number digits"), null=True, blank=True, validators=[MinValueValidator(1), MaxValueValidator(12)]
    )
    note = models.CharField(
        _("note"), max_length=200, blank=True, help_text=_("Such as the supplier, or the certificate's number.")
    )

    limits = {"date": plausible.PAST_DAY, "verified_until": plausible.LAST_DAY}

    class Meta:
        verbose_name = _("meter event")
        verbose_name_plural = _("meter events")
        ordering = ["-date", "-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["code", "date", "event"],
                name="one_meter_event_of_a_kind_a_day",
                violation_error_message=_("This is already recorded for that day."),
            ),
            models.CheckConstraint(
                name="verification_ends_after_its_day",
                condition=~models.Q(event="verified")
                | models.Q(verified_until__isnull=False, verified_until__gt=models.F("date")),
                violation_error_message=_("A verification needs a later day until which it holds."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.code}, {self.get_event_display()}, {formatting.day(self.date)}"

    def clean(self) -> None:
        if self.unit == Meter.Unit.M3 and self.kind in (EnergyKind.HEAT, EnergyKind.COOLING):
            raise ValidationError({"unit": gettext("A heat or cooling meter counts energy, not cubic metres.")})
        if self.event == self.Event.SCRAPPED and self.verified_until:
            raise ValidationError({"verified_until": gettext("Leave this empty for a scrapped meter.")})


class Reading(Fact):
    """The register at the end of a day, in the meter's own unit."""

    class Decision(models.TextChoices):
        ACCEPTED = "accepted", _("accepted by staff")
        REJECTED = "rejected", _("rejected by staff")
        PENDING = "pending", _("waits for staff")

    class Source(models.TextChoices):
        STAFF = "staff", _("staff")
        FILE = "file", _("file")
        METER_SYSTEM = "meter_system", _("meter system")
        CUSTOMER = "customer", _("customer")
        API = "api", _("API")

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="readings", verbose_name=_("meter"), db_index=False)
    date = models.DateField(_("date"), db_index=True)
    value = models.DecimalField(_("reading"), max_digits=18, decimal_places=6, validators=[MinValueValidator(0)])
    decision = models.CharField(
        _("decision"), max_length=10, choices=Decision, blank=True, help_text=_("Leave empty for the usual checks.")
    )
    source = models.CharField(_("source"), max_length=12, choices=Source, default=Source.STAFF)
    # Known only from a stamped file. It lets a later value of the same day replace an earlier one.
    read_at = models.DateTimeField(_("read at"), null=True, editable=False)
    # In the meter's own words. Such a reading comes in as pending, and so is held.
    error = models.CharField(
        _("error of measurement"), max_length=200, blank=True, default="", db_default="", editable=False
    )

    class Meta:
        verbose_name = _("reading")
        verbose_name_plural = _("readings")
        indexes = [
            models.Index(fields=["decision", "id"], condition=~models.Q(decision=""), name="decided_readings"),
            models.Index(
                fields=["source", "id"],
                condition=models.Q(source__in=["staff", "customer", "api"]),
                name="readings_sent_singly",
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["meter", "date"],
                # Billing reads a meter's whole history from this index alone.
                include=["value", "decision"],
                name="one_reading_a_day",
                violation_error_message=_("This meter already has a reading on that day."),
            ),
            models.CheckConstraint(
                condition=models.Q(value__gte=0),
                name="reading_is_not_negative",
                violation_error_message=_("A reading cannot be negative."),
            ),
        ]

    def __str__(self) -> str:
        return f"{formatting.day(self.date)}: {formatting.number(self.value)}"


class HeldReading(models.Model):
    """The readings that wait for staff, kept for lists by `metering.judging`. Billing judges readings afresh."""

    class Reason(models.TextChoices):
        LOWER = "lower", _("lower than the reading before it")
        TOO_HIGH = "too_high", _("more than the connected power could deliver")
        PENDING = "pending", _("sent in as unusual")

    reading = models.OneToOneField(Reading, models.CASCADE, primary_key=True, related_name="held")
    reason = models.CharField(_("reason"), max_length=10, choices=Reason)
    doubts_previous = models.BooleanField(_("the accepted reading before it may be the wrong one"), default=False)
    previous_date = models.DateField(_("date of the accepted reading before it"), null=True)

    class Meta:
        verbose_name = _("held reading")
        verbose_name_plural = _("held readings")

    def __str__(self) -> str:
        if self.reason == self.Reason.PENDING and self.reading.error:
            return gettext("sent with an error of measurement (%s)") % self.reading.error
        return self.get_reason_display()


class MeterStatus(models.Model):
    """What a meter said about itself in its latest telegram."""

    meter = models.OneToOneField(Meter, models.CASCADE, primary_key=True, related_name="status")
    heard_at = models.DateTimeField()
    heard_on = models.DateField()
    # The day by which its next telegram is expected.
    silent_after = models.DateField()
    error = models.CharField(max_length=200, blank=True)
    warning = models.CharField(max_length=200, blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.error} {self.warning}".strip()


class MeterFault(Fact):
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="faults", verbose_name=_("meter"))
    last_good = models.DateField(_("date of the last good reading"))
    repaired = models.DateField(
        _("repaired or removed on"), null=True, blank=True, help_text=_("Leave empty while the fault lasts.")
    )

    limits = {"last_good": plausible.READING_DAY, "repaired": plausible.EVENT_DAY}

    class Meta:
        verbose_name = _("meter fault")
        verbose_name_plural = _("meter faults")
        ordering = ["-last_good", "id"]
        constraints = [
            models.UniqueConstraint(fields=["meter", "last_good"], name="one_fault_from_a_reading"),
            models.CheckConstraint(
                name="fault_repaired_after_last_good",
                condition=models.Q(repaired__gt=models.F("last_good")),
                violation_error_message=_("The repair must come after the last good reading."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.meter}, {formatting.day(self.last_good)}"


class AllocatorReading(Fact):
    """The units that a flat's heat cost allocators counted in a month."""

    class Status(models.TextChoices):
        OK = "ok", _("read")
        MISSING = "missing", _("not read")
        REFUSED = "refused", _("access refused")

    premises = models.ForeignKey(
        Premises, models.PROTECT, related_name="allocator_readings", verbose_name=_("premises"), db_index=False
    )
    month = models.DateField(_("month"))
    units = models.DecimalField(
        _("units"), max_digits=14, decimal_places=3, null=True, blank=True, validators=[MinValueValidator(0)]
    )
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OK)
    # What the devices' telegrams gave. Units that differ from it were entered by a person, and are kept.
    counted = models.DecimalField(_("counted units"), max_digits=14, decimal_places=3, null=True, editable=False)

    limits = {"month": plausible.EVENT_DAY, "units": plausible.ALLOCATOR_UNITS}

    class Meta:
        verbose_name = _("allocator reading")
        verbose_name_plural = _("allocator readings")
        constraints = [
            models.UniqueConstraint(fields=["premises", "month"], name="one_allocator_reading_a_month"),
            models.CheckConstraint(
                condition=models.Q(month__day=1),
                name="allocator_month_is_a_first_day",
                violation_error_message=_("Give the month as its first day."),
            ),
            models.CheckConstraint(
                condition=~models.Q(status="ok", units__isnull=True),
                name="read_allocators_have_units",
                violation_error_message=_("Enter the units, or say that the allocators were not read."),
            ),
        ]

    def __str__(self) -> str:
        return formatting.month(self.month)

    @property
    def is_from_devices(self) -> bool:
        return self.counted is not None and (self.status, self.units) == (self.Status.OK, self.counted)


class AllocatorDevice(Fact):
    """A heat cost allocator, for the time that it hangs on a radiator of some premises."""

    code = models.CharField(_("allocator number"), max_length=40)
    premises = models.ForeignKey(Premises, models.PROTECT, related_name="allocators", verbose_name=_("premises"))
    installed = models.DateField(_("installed on"))
    removed = models.DateField(_("removed on"), null=True, blank=True)
    factor = models.DecimalField(
        _("radiator's rating factor"),
        max_digits=9,
        decimal_places=4,
        default=Decimal(1),
        validators=[MinValueValidator(Decimal("0.0001"))],
        help_text=_("Multiplies the units. Leave 1 if the allocator already allows for its radiator."),
    )

    limits = {"installed": plausible.EVENT_DAY, "removed": plausible.EVENT_DAY, "factor": plausible.RADIATOR_FACTOR}

    class Meta:
        verbose_name = _("heat cost allocator")
        verbose_name_plural = _("heat cost allocators")
        ordering = ["code", "installed"]
        constraints = [
            models.UniqueConstraint(fields=["code", "installed"], name="one_allocator_fitting_a_day"),
            models.CheckConstraint(
                name="allocator_removed_after_installed",
                condition=models.Q(removed__gte=models.F("installed")),
                violation_error_message=_("The last day is before the first."),
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def overlaps(self, other: "AllocatorDevice") -> bool:
        """It may be taken off one radiator and put on another on the same day."""
        return self.installed < (other.removed or date.max) and other.installed < (self.removed or date.max)


class AllocatorValue(models.Model):
    """What an allocator showed at the end of a day. It goes by the device's number, so assignments can be mended."""

    code = models.CharField(max_length=40)
    date = models.DateField()
    units = models.DecimalField(max_digits=18, decimal_places=6)
    read_at = models.DateTimeField()
    ends_year = models.BooleanField(default=False)
    # Last year's total, from a device that does not say when its year ended.
    last_year = models.DecimalField(max_digits=18, decimal_places=6, null=True)
    error = models.CharField(max_length=200, blank=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["code", "date"], name="one_allocator_value_a_day")]

    def __str__(self) -> str:
        return f"{self.code}, {formatting.day(self.date)}"


class DegreeDays(Fact):
    """How cold a month was, so that consumption can be compared across years."""

    month = models.DateField(_("month"), unique=True)
    degree_days = models.DecimalField(
        _("degree days"), max_digits=7, decimal_places=1, validators=[MinValueValidator(0)]
    )

    limits = {"month": plausible.EVENT_DAY, "degree_days": plausible.DEGREE_DAYS}

    class Meta:
        verbose_name = _("degree days")
        verbose_name_plural = _("degree days")
        ordering = ["-month"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(month__day=1),
                name="degree_days_month_is_a_first_day",
                violation_error_message=_("Give the month as its first day."),
            )
        ]

    def __str__(self) -> str:
        return formatting.month(self.month)


class NetworkFigure(models.Model):
    """What a network's read places used in a month and in the year before it. Estimates are scaled by it.

    It never changes once it is fixed, so that one meter's late reading does not move another's bill.
    """

    # One of the two. A tariff's points are the network of those that name none.
    network = models.ForeignKey(Network, models.CASCADE, null=True, related_name="+", verbose_name=_("network"))
    tariff = models.ForeignKey(Tariff, models.CASCADE, null=True, related_name="+", verbose_name=_("tariff"))
    kind = models.CharField(_("measures"), max_length=10, choices=EnergyKind)
    month = models.DateField(_("month"))
    is_fixed = models.BooleanField(_("fixed by a run"))
    places = models.PositiveIntegerField(_("delivery points read"))
    # Each earlier month, oldest first, and this month up to each of its days. Both are empty if too few were read.
    past_kwh = ArrayField(models.BigIntegerField())
    running_kwh = ArrayField(models.BigIntegerField())

    class Meta:
        verbose_name = _("network figure")
        verbose_name_plural = _("network figures")
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                fields=["month", "network", "tariff", "kind"], nulls_distinct=False, name="one_network_figure_a_month"
            ),
            models.CheckConstraint(
                condition=models.Q(network__isnull=True) ^ models.Q(tariff__isnull=True),
                name="figure_is_for_a_network_or_a_tariff",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.network or self.tariff}, {formatting.month(self.month)}"

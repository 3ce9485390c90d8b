from decimal import Decimal

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import RangeOperators
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from customers.models import DeliveryPoint, Premises
from heatbilling.core import formatting, plausible
from heatbilling.core.ranges import days_between, same_text
from heatbilling.models import Fact
from tariffs.models import EnergyKind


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

from datetime import date
from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Premises
from heatbilling.core import formatting, plausible
from heatbilling.models import Fact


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

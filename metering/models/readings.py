from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.models import Fact
from metering.models.meters import Meter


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

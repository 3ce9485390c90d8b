from datetime import date

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import RangeOperators
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting, plausible
from heatbilling.core.periods import count_days
from heatbilling.core.ranges import days_between, same_row
from heatbilling.models import Fact
from tariffs.models.tariff import Tariff


class HeatingPeriod(Fact):
    """Days on which the network heats. A charge with the condition `heating` applies only on these."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="heating_periods", verbose_name=_("tariff"))
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(
        _("last day"), null=True, blank=True, help_text=_("Leave empty while the heating is on.")
    )

    limits = {"first_day": plausible.FIRST_DAY, "last_day": plausible.LAST_DAY}

    class Meta:
        verbose_name = _("heating period")
        verbose_name_plural = _("heating periods")
        ordering = ["tariff", "-first_day"]
        constraints = [
            models.CheckConstraint(
                name="heating_ends_after_it_starts",
                condition=models.Q(last_day__gte=models.F("first_day")),
                violation_error_message=_("The last day is before the first."),
            ),
            # Deferrable, so that one file can end a period and begin the next.
            ExclusionConstraint(
                name="one_heating_period_at_a_time",
                expressions=[
                    (same_row("tariff"), RangeOperators.OVERLAPS),
                    (days_between("first_day", "last_day"), RangeOperators.OVERLAPS),
                ],
                deferrable=models.Deferrable.IMMEDIATE,
                violation_error_message=_("Another heating period covers some of these days. End that one first."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.tariff}, {formatting.day(self.first_day)}"

    def clean(self) -> None:
        if not (isinstance(self.first_day, date) and isinstance(self.last_day, date)):
            return
        if self.last_day < self.first_day:
            raise ValidationError({"last_day": gettext("The last day is before the first.")})
        if self.differs_from_stored("first_day", "last_day"):
            days = count_days(self.first_day, self.last_day)
            plausible.HEATING_DAYS.check(days, label=gettext("days of heating"), field="last_day")

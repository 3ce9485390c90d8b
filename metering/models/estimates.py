from django.contrib.postgres.fields import ArrayField
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Network
from heatbilling.core import formatting, plausible
from heatbilling.models import Fact
from tariffs.models import EnergyKind, Tariff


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

"""Where a place belonged before. The place itself always names its latest tariff, delivery point or owner."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models.customer import Customer
from customers.models.places import DeliveryPoint, Premises
from heatbilling.core import formatting, plausible
from heatbilling.models import Fact
from tariffs.models import Tariff


class Former(Fact):
    """It held from the change before it, or from the beginning, up to the day before `changed_on`."""

    changed_on = models.DateField(_("changed on"))

    limits = {"changed_on": plausible.FIRST_DAY}

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return formatting.day(self.changed_on)


class FormerTariff(Former):
    point = models.ForeignKey(
        DeliveryPoint, models.CASCADE, related_name="former_tariffs", verbose_name=_("delivery point"), db_index=False
    )
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="former_points", verbose_name=_("tariff"))

    class Meta:
        verbose_name = _("earlier tariff")
        verbose_name_plural = _("earlier tariffs")
        ordering = ["changed_on"]
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(fields=["point", "changed_on"], name="one_change_of_tariff_a_month"),
            models.CheckConstraint(condition=models.Q(changed_on__day=1), name="tariff_changes_with_the_month"),
        ]


class FormerPoint(Former):
    premises = models.ForeignKey(
        Premises, models.CASCADE, related_name="former_points", verbose_name=_("premises"), db_index=False
    )
    point = models.ForeignKey(
        DeliveryPoint, models.PROTECT, related_name="former_premises", verbose_name=_("delivery point")
    )

    class Meta:
        verbose_name = _("earlier delivery point")
        verbose_name_plural = _("earlier delivery points")
        ordering = ["changed_on"]
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(fields=["premises", "changed_on"], name="one_change_of_point_a_month"),
            models.CheckConstraint(condition=models.Q(changed_on__day=1), name="point_changes_with_the_month"),
        ]


class FormerOwner(Former):
    premises = models.ForeignKey(
        Premises, models.CASCADE, related_name="former_owners", verbose_name=_("premises"), db_index=False
    )
    # Empty where none was recorded.
    owner = models.ForeignKey(
        Customer, models.PROTECT, null=True, blank=True, related_name="former_ownerships", verbose_name=_("owner")
    )

    class Meta:
        verbose_name = _("earlier owner")
        verbose_name_plural = _("earlier owners")
        ordering = ["changed_on"]
        default_permissions = ("view",)
        constraints = [models.UniqueConstraint(fields=["premises", "changed_on"], name="one_change_of_owner_a_day")]

"""Whom a message or a notice is for."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, DeliveryPoint
from customers.models.reductions import street_key
from tariffs.models import Tariff


class Audience(models.Model):
    """Everyone, or only those who fit all of the tariff, street and delivery point that it names."""

    tariff = models.ForeignKey(
        Tariff, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("tariff")
    )
    street = models.CharField(
        _("street"), max_length=200, blank=True, help_text=_("Its name without a number. Leave empty for all streets.")
    )
    point = models.ForeignKey(
        DeliveryPoint,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("delivery point"),
        help_text=_("Leave empty for all delivery points."),
    )

    class Meta:
        abstract = True

    @property
    def is_for_everyone(self) -> bool:
        return not (self.tariff_id or self.street or self.point_id)

    @property
    def audience(self) -> str:
        return ", ".join(map(str, filter(None, [self.tariff, self.street, self.point]))) or gettext("everyone")

    def reaches(self, contract: Contract, *, on: date) -> bool:
        """The contract should come from `contracts_with_places`."""
        day = contract.nearest_day(on)
        point = contract.premises.point_on(day)
        return (
            self.point_id in (None, point.pk)
            and (not self.street or street_key(self.street) == street_key(point.street_name))
            and (not self.tariff_id or self.tariff_id == point.tariff_on(day).pk)
        )

    def check_street(self) -> None:
        if not self.street:
            return
        points = DeliveryPoint.objects.filter(pk=self.point_id) if self.point_id else DeliveryPoint.objects.all()
        if street_key(self.street) not in map(street_key, points.order_by().values_list("street_name", flat=True)):
            text = gettext("No delivery point that you chose is in the street “%s”.") % self.street
            raise ValidationError({"street": ValidationError(text, code="unknown_street")})


def contracts_with_places() -> models.QuerySet[Contract]:
    former = "premises__former_points__point"
    return Contract.objects.select_related("premises__point__tariff").prefetch_related(
        "premises__point__former_tariffs__tariff", f"{former}__tariff", f"{former}__former_tariffs__tariff"
    )

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models.places import DeliveryPoint, Premises
from heatbilling.core import formatting, plausible
from heatbilling.models import Fact


class Purpose(models.TextChoices):
    HEAT = "heat", _("heat")
    HOT_WATER = "hot_water", _("hot water")
    COOLING = "cooling", _("cooling")
    FIXED = "fixed", _("fixed charges")


class Key(Fact):
    """How a building has agreed to split its costs. One that does not comply is kept, and passed over."""

    point = models.ForeignKey(DeliveryPoint, models.CASCADE, related_name="keys", verbose_name=_("delivery point"))
    purpose = models.CharField(_("splits"), max_length=10, choices=Purpose)
    valid_from = models.DateField(_("valid from"))
    valid_to = models.DateField(_("valid to"), null=True, blank=True)
    rejection = models.CharField(
        _("rejected because"), max_length=200, blank=True, help_text=_("A key with a reason here is not used.")
    )

    limits = {"valid_from": plausible.FIRST_DAY, "valid_to": plausible.LAST_DAY}

    class Meta:
        verbose_name = _("agreed key")
        verbose_name_plural = _("agreed keys")
        ordering = ["-valid_from", "id"]
        constraints = [
            models.UniqueConstraint(fields=["point", "purpose", "valid_from"], name="one_key_a_day"),
            models.CheckConstraint(
                name="key_ends_after_it_starts",
                condition=models.Q(valid_to__gte=models.F("valid_from")),
                violation_error_message=_("The last day is before the first."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_purpose_display()}, {formatting.day(self.valid_from)}"


class KeyShare(Fact):
    key = models.ForeignKey(Key, models.CASCADE, related_name="shares", verbose_name=_("agreed key"))
    premises = models.ForeignKey(Premises, models.PROTECT, related_name="key_shares", verbose_name=_("premises"))
    percent = models.DecimalField(_("percent"), max_digits=12, decimal_places=6)

    class Meta:
        verbose_name = _("share")
        verbose_name_plural = _("shares")
        constraints = [models.UniqueConstraint(fields=["key", "premises"], name="one_share_a_premises")]

    def __str__(self) -> str:
        return f"{formatting.number(self.percent)} %"

    def clean(self) -> None:
        if hasattr(self, "key") and hasattr(self, "premises") and not self.premises.was_ever_at(self.key.point_id):
            raise ValidationError({"premises": gettext("These premises belong to another delivery point.")})

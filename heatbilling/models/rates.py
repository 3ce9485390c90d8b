from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import RangeOperators
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from heatbilling.core import plausible
from heatbilling.core.ranges import days_between, same_text
from heatbilling.models.bases import Fact
from heatbilling.models.distributor import Country

PERCENT = [MinValueValidator(0), MaxValueValidator(100)]


class VatRate(Fact):
    class Kind(models.TextChoices):
        ENERGY = "energy", _("monthly charges")
        STANDARD = "standard", _("services")

    country = models.CharField(_("country"), max_length=2, choices=Country)
    kind = models.CharField(_("applies to"), max_length=10, choices=Kind)
    valid_from = models.DateField(_("valid from"))
    percent = models.DecimalField(_("percent"), max_digits=5, decimal_places=2, validators=PERCENT)

    limits = {"valid_from": plausible.FIRST_DAY, "percent": plausible.TAX_OR_INTEREST_PERCENT}

    class Meta:
        verbose_name = _("VAT rate")
        verbose_name_plural = _("VAT rates")
        ordering = ["country", "kind", "valid_from"]
        constraints = [models.UniqueConstraint(fields=["country", "kind", "valid_from"], name="one_vat_rate_a_day")]

    def __str__(self) -> str:
        return f"{self.country} {self.valid_from}: {self.percent} %"


class InterestRate(Fact):
    """Statutory default interest. A day that no row covers has no rate, and none is invented for it."""

    country = models.CharField(_("country"), max_length=2, choices=Country)
    valid_from = models.DateField(_("valid from"))
    valid_to = models.DateField(_("valid to"), null=True, blank=True)
    percent = models.DecimalField(_("percent a year"), max_digits=5, decimal_places=2, validators=PERCENT)
    confirmed = models.BooleanField(_("checked against the official gazette"), default=True)

    limits = {
        "valid_from": plausible.FIRST_DAY,
        "valid_to": plausible.LAST_DAY,
        "percent": plausible.TAX_OR_INTEREST_PERCENT,
    }

    class Meta:
        verbose_name = _("interest rate")
        verbose_name_plural = _("interest rates")
        ordering = ["country", "valid_from"]
        constraints = [
            models.CheckConstraint(
                name="interest_rate_ends_after_it_starts",
                condition=models.Q(valid_to__gte=models.F("valid_from")),
                violation_error_message=_("The last day is before the first."),
            ),
            ExclusionConstraint(
                name="one_interest_rate_a_day",
                expressions=[
                    (same_text("country"), RangeOperators.OVERLAPS),
                    (days_between("valid_from", "valid_to"), RangeOperators.OVERLAPS),
                ],
                violation_error_message=_("Another rate already covers some of these days."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.country} {self.valid_from}: {self.percent} %"

    def clean(self) -> None:
        # Said here first, since PostgreSQL cannot compare a backward range with other rates.
        if self.valid_from and self.valid_to and self.valid_to < self.valid_from:
            raise ValidationError({"valid_to": _("The last day is before the first.")})

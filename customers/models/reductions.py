from datetime import date
from difflib import get_close_matches

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models.places import DeliveryPoint
from heatbilling.core import plausible
from heatbilling.core.doubts import doubt
from heatbilling.core.periods import count_days
from heatbilling.core.search import fold
from heatbilling.models import Fact
from tariffs.models import Price, Tariff


def street_key(name: str) -> str:
    """Streets are compared without regard to case, diacritics and spacing."""
    return " ".join(fold(name).split())


class Reduction(Fact):
    """A percentage off one charge on some days, for an outage or as a rebate.

    It covers the whole tariff, or only what fits all of the group, street and delivery point that it names.
    """

    code = models.CharField(_("code"), max_length=40, unique=True)
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="reductions", verbose_name=_("tariff"))
    charge = models.SlugField(_("charge"), db_index=False)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    percent = models.DecimalField(
        _("percent off"),
        max_digits=7,
        decimal_places=4,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text=_("100 takes the days off altogether."),
    )
    reason = models.CharField(_("reason"), max_length=150, help_text=_("It is printed on the bill."))
    group = models.CharField(_("group"), max_length=20, blank=True, help_text=_("Leave empty for all groups."))
    street = models.CharField(
        _("street"), max_length=200, blank=True, help_text=_("Its name without a number. Leave empty for all streets.")
    )
    point = models.ForeignKey(
        DeliveryPoint,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="reductions",
        verbose_name=_("delivery point"),
        help_text=_("Leave empty for all delivery points."),
    )

    limits = {"first_day": plausible.FIRST_DAY, "last_day": plausible.LAST_DAY}

    class Meta:
        verbose_name = _("reduction")
        verbose_name_plural = _("outages and rebates")
        ordering = ["-first_day", "code"]
        constraints = [
            models.CheckConstraint(
                name="reduction_ends_after_it_starts",
                condition=models.Q(last_day__gte=models.F("first_day")),
                violation_error_message=_("The last day is before the first."),
            ),
            models.CheckConstraint(name="reduction_is_a_percentage", condition=models.Q(percent__range=(0, 100))),
        ]

    def __str__(self) -> str:
        return f"{self.reason} ({self.code})"

    def clean(self) -> None:
        if isinstance(self.first_day, date) and isinstance(self.last_day, date):
            self._check_days()
        if not hasattr(self, "tariff"):
            return
        tariff = self.tariff
        if self.charge:
            self._check_charge()
        if self.group and self.group not in tariff.groups and not tariff.once_had_group(self.group):
            raise ValidationError({"group": gettext("The tariff's groups are %s.") % ", ".join(tariff.groups)})
        if self.point and tariff not in self.point.tariff_history().values:
            raise ValidationError({"point": gettext("This delivery point is billed under another tariff.")})
        if self.point and self.street and street_key(self.street) != street_key(self.point.street_name):
            raise ValidationError({"street": gettext("The delivery point is in another street.")})
        if self.street and not self.point and self.differs_from_stored("street", "tariff_id"):
            self._doubt_unknown_street()

    def points_under_tariff(self) -> models.QuerySet[DeliveryPoint]:
        """Those that have its tariff, or had it."""
        ever = models.Q(tariff=self.tariff) | models.Q(former_tariffs__tariff=self.tariff)
        return DeliveryPoint.objects.filter(ever).order_by().distinct()

    def point_ids(self) -> list[int]:
        """The delivery points that it may reach."""
        if self.point_id:
            return [self.point_id]
        street, points = street_key(self.street), self.points_under_tariff().values_list("pk", "street_name")
        return sorted(pk for pk, name in points if not street or street_key(name) == street)

    def _check_days(self) -> None:
        if self.last_day < self.first_day:
            raise ValidationError({"last_day": gettext("The last day is before the first.")})
        if self.differs_from_stored("first_day", "last_day", "percent"):
            limit = plausible.OUTAGE_DAYS if self.percent == 100 else plausible.REBATE_DAYS
            limit.check(count_days(self.first_day, self.last_day), label=gettext("days reduced"), field="last_day")

    def _check_charge(self) -> None:
        charges = [charge.code for charge in self.tariff.charges.all()]
        # A price list may name services that the tariff does not.
        priced = Price.objects.filter(price_list__tariff=self.tariff, charge=self.charge)
        if self.charge not in charges and not priced.exists():
            raise ValidationError({"charge": gettext("The tariff's charges are %s.") % ", ".join(charges)})

    def _doubt_unknown_street(self) -> None:
        streets = {street_key(name): name for name in self.points_under_tariff().values_list("street_name", flat=True)}
        if street_key(self.street) in streets:
            return
        text = gettext("No delivery point of this tariff is in the street “%s”, so no bill is reduced.") % self.street
        if similar := get_close_matches(street_key(self.street), streets, n=1):
            text += " " + gettext("Did you mean “%s”?") % streets[similar[0]]
        doubt(text, code="unknown_street", field="street")

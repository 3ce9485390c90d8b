from decimal import Decimal
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting, plausible
from heatbilling.core.doubts import doubt
from heatbilling.models import Fact
from tariffs.models.tariff import RESERVED_CHARGES, Charge, Tariff
from tariffs.units import LOWEST_USUAL_ENERGY_PRICE, PRICE_UNITS, fits, highest_usual_price


class PriceList(Fact):
    """A tariff's prices from a day on. It replaces the list before it whole, and bills nothing until approved."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="price_lists", verbose_name=_("tariff"))
    valid_from = models.DateField(_("valid from"))
    approved = models.BooleanField(_("approved"), default=False)
    decision = models.CharField(_("approving decision"), max_length=200, blank=True)
    note = models.TextField(_("note"), blank=True)

    limits = {"valid_from": plausible.FIRST_DAY}

    class Meta:
        verbose_name = _("price list")
        verbose_name_plural = _("price lists")
        ordering = ["tariff", "-valid_from"]
        permissions = [("approve_pricelist", "Can approve price list")]
        constraints = [
            models.UniqueConstraint(
                fields=["tariff", "valid_from"],
                condition=models.Q(approved=True),
                name="one_approved_price_list_a_day",
                violation_error_message=_("This tariff already has an approved price list from that day."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.tariff}, {formatting.day(self.valid_from)}"


class PriceRow(Fact):
    """A net price, in a tariff's list or in a contract's own."""

    charge = models.SlugField(_("charge"), db_index=False)
    season = models.CharField(_("season"), max_length=50, blank=True)
    size = models.CharField(_("meter size"), max_length=20, blank=True)
    unit = models.CharField(_("unit"), max_length=20, choices=[(unit, unit) for unit in PRICE_UNITS])
    price = models.DecimalField(_("price without VAT"), max_digits=16, decimal_places=6)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.charge

    def check_against(self, tariff: Tariff) -> None:
        """Refuse a row that the tariff could never use, since it would be passed over without a word."""
        if self.unit not in PRICE_UNITS:
            return
        charges = {charge.code: charge for charge in tariff.charges.all()}
        charge = charges.get(self.charge)
        dimension = PRICE_UNITS[self.unit].dimension
        if self.charge in RESERVED_CHARGES or (charge is None and dimension != "service"):
            message = gettext("The tariff has no such charge. It has %(charges)s, and services by the hour or piece.")
            raise ValidationError({"charge": message % {"charges": ", ".join(charges)}})
        if charge and charge.priced_as:
            raise ValidationError({"charge": gettext("This charge uses the price of %s.") % charge.priced_as})
        if charge and not fits(self.unit, base=charge.base, kinds=charge.kinds):
            fitting = [unit for unit in PRICE_UNITS if fits(unit, base=charge.base, kinds=charge.kinds)]
            raise ValidationError({"unit": gettext("This charge is priced in one of: %s.") % ", ".join(fitting)})
        if self.size and not (charge and charge.base == Charge.Base.METER):
            raise ValidationError({"size": gettext("Only a meter fee is priced by meter size.")})
        if self.season and self.season not in [season.code for season in tariff.seasons.all()]:
            raise ValidationError({"season": gettext("The tariff has no season %s.") % self.season})
        if isinstance(self.price, Decimal | int) and self.differs_from_stored("charge", "unit", "price"):
            self.doubt_unusual_price(charge)

    def doubt_unusual_price(self, charge: Charge | None) -> None:
        """`charge` is None for a service that the tariff does not list. No price is impossible, so none is refused."""
        unit, highest = PRICE_UNITS[self.unit], highest_usual_price(self.unit)
        is_required = charge is not None and not charge.optional
        if abs(self.price) > highest:
            message = gettext("The price of %(charge)s, %(price)s per %(unit)s, is beyond the usual %(highest)s.")
        elif self.price < 0 and (charge is None or is_required):
            message = gettext("The price of %(charge)s, %(price)s per %(unit)s, is negative: customers would be paid.")
        elif is_required and unit.dimension == "kWh" and Fraction(self.price) < LOWEST_USUAL_ENERGY_PRICE * unit.size:
            message = gettext("The price of %(charge)s, %(price)s per %(unit)s, is next to nothing. Check the unit.")
        else:
            return
        names = {"charge": self.charge, "price": formatting.number(self.price), "unit": self.unit}
        doubt(message % (names | {"highest": formatting.number(highest)}), code="unusual_price", field="price")


class BandedPriceRow(PriceRow):
    """A tariff's price, which may be for the delivery points above some power alone."""

    above_kw = models.DecimalField(
        _("above (kW)"),
        max_digits=12,
        decimal_places=3,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("Leave empty for any power."),
    )

    limits = {"above_kw": plausible.POWER_KW}

    class Meta:
        abstract = True


class Price(BandedPriceRow):
    price_list = models.ForeignKey(PriceList, models.CASCADE, related_name="prices", verbose_name=_("price list"))
    group = models.CharField(_("group"), max_length=20, blank=True, help_text=_("Leave empty for all groups."))
    # What a cost sheet or the indices gave, in the same unit. Staff may set the price lower.
    proposed = models.DecimalField(
        _("proposed price"), max_digits=16, decimal_places=6, null=True, editable=False, blank=True
    )

    class Meta:
        verbose_name = _("price")
        verbose_name_plural = _("prices")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["price_list", "charge", "group", "season", "size", "above_kw"],
                nulls_distinct=False,
                name="one_price_a_case",
            )
        ]

    def clean(self) -> None:
        if not (hasattr(self, "price_list") and hasattr(self.price_list, "tariff")):
            return
        tariff = self.price_list.tariff
        if self.group and self.group not in tariff.groups:
            raise ValidationError({"group": gettext("The tariff's groups are %s.") % ", ".join(tariff.groups)})
        self.check_against(tariff)

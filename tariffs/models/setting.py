"""What new prices are worked out from: indices against one base date, and cost sheets."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from heatbilling.core import formatting, plausible
from heatbilling.models import Fact
from heatbilling.models.rates import PERCENT
from tariffs.models.prices import BandedPriceRow
from tariffs.models.tariff import POSITIVE, Tariff


class PriceSetting(Fact):
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="price_setting", verbose_name=_("tariff"))
    base_date = models.DateField(_("base date of the indices"), null=True, blank=True)
    bad_debt_percent = models.DecimalField(
        _("added for bad debt (%)"), max_digits=5, decimal_places=2, default=0, validators=PERCENT
    )

    limits = {"base_date": plausible.FIRST_DAY}

    class Meta:
        verbose_name = _("rules for setting prices")
        verbose_name_plural = _("rules for setting prices")
        constraints = [models.UniqueConstraint(fields=["tariff"], name="one_set_of_price_setting_rules")]

    def __str__(self) -> str:
        return gettext("rules for setting prices")

    @classmethod
    def of(cls, tariff: Tariff) -> "PriceSetting":
        return next(iter(tariff.price_setting.all()), None) or cls(tariff=tariff)


class PriceIndex(Fact):
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="indices", verbose_name=_("tariff"))
    code = models.SlugField(_("code"), db_index=False)
    base_value = models.DecimalField(
        _("value on the base date"), max_digits=14, decimal_places=6, default=Decimal(100), validators=[POSITIVE]
    )
    unit = models.CharField(_("unit"), max_length=20, blank=True)
    name_en = models.CharField(_("name (English)"), max_length=100)
    name_sl = models.CharField(_("name (Slovenian)"), max_length=100, blank=True)
    name_bs = models.CharField(_("name (Bosnian)"), max_length=100, blank=True)

    class Meta:
        verbose_name = _("price index")
        verbose_name_plural = _("price indices")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["tariff", "code"], name="one_index_a_code")]

    def __str__(self) -> str:
        return getattr(self, f"name_{formatting.language()}") or self.name_en


class IndexValue(Fact):
    index = models.ForeignKey(PriceIndex, models.PROTECT, related_name="values", verbose_name=_("price index"))
    valid_from = models.DateField(_("valid from"))
    value = models.DecimalField(
        _("index value"),
        max_digits=14,
        decimal_places=6,
        validators=[POSITIVE],
        help_text=_("On the same scale as the value on the base date, not as a change since last year."),
    )
    source = models.CharField(_("where it was published"), max_length=200, blank=True)

    limits = {"valid_from": plausible.FIRST_DAY}

    class Meta:
        verbose_name = _("index value")
        verbose_name_plural = _("index values")
        ordering = ["-valid_from", "index"]
        constraints = [models.UniqueConstraint(fields=["index", "valid_from"], name="one_index_value_a_day")]

    def __str__(self) -> str:
        return f"{self.index}, {formatting.day(self.valid_from)}"


class IndexWeight(Fact):
    """The part of a charge's price that follows one index."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="index_weights", verbose_name=_("tariff"))
    charge = models.SlugField(_("charge"), db_index=False)
    index = models.SlugField(_("price index"), db_index=False)
    percent = models.DecimalField(_("weight (%)"), max_digits=6, decimal_places=3, validators=PERCENT)
    threshold_percent = models.DecimalField(
        _("counts only once risen by more than (%)"),
        max_digits=5,
        decimal_places=2,
        null=True,
        blank=True,
        validators=PERCENT,
        help_text=_("Leave empty to follow every rise and fall."),
    )

    class Meta:
        verbose_name = _("index weight")
        verbose_name_plural = _("index weights")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["tariff", "charge", "index"], name="one_weight_an_index")]

    def __str__(self) -> str:
        return f"{self.charge} {self.index}"


class BasePrice(BandedPriceRow):
    """A price on the base date. Indexation always starts from it, so rises never compound."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="base_prices", verbose_name=_("tariff"))
    group = models.CharField(_("group"), max_length=20, blank=True, help_text=_("Leave empty for all groups."))

    class Meta:
        verbose_name = _("base price")
        verbose_name_plural = _("base prices")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["tariff", "charge", "group", "season", "size", "above_kw"],
                nulls_distinct=False,
                name="one_base_price",
            )
        ]

    def clean(self) -> None:
        if not (hasattr(self, "tariff") and self.tariff.pk):
            return
        if self.group and self.group not in (self.tariff.groups or ()):
            raise ValidationError({"group": gettext("The tariff has no group %s.") % self.group})
        self.check_against(self.tariff)


def _cost(label: StrOrPromise) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(label, max_digits=14, decimal_places=2, validators=[MinValueValidator(0)])


def _quantity(label: StrOrPromise) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(label, max_digits=14, decimal_places=2, validators=[MinValueValidator(1)])


class CostSheet(Fact):
    """A year's costs without VAT, as Travnik art. 26 lists them, and what they are spread over."""

    DIRECT_COSTS = ("fuel", "electricity", "water")
    PRODUCTION_COSTS = ("labour", "materials", "depreciation", "annuities", "maintenance")

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="cost_sheets", verbose_name=_("tariff"))
    valid_from = models.DateField(_("for prices from"))
    fuel = _cost(_("fuel"))
    electricity = _cost(_("electricity"))
    water = _cost(_("water and water charges"))
    labour = _cost(_("labour"))
    materials = _cost(_("other running expenses"))
    depreciation = _cost(_("depreciation"))
    annuities = _cost(_("loan annuities"))
    maintenance = _cost(_("maintenance and renewal"))
    area_m2 = _quantity(_("all heated area (m²)"))
    kwh = _quantity(_("heat delivered in a year (kWh)"))
    kw = _quantity(_("all installed power (kW)"))

    limits = {"valid_from": plausible.FIRST_DAY}

    class Meta:
        verbose_name = _("cost sheet")
        verbose_name_plural = _("cost sheets")
        ordering = ["-valid_from"]
        constraints = [models.UniqueConstraint(fields=["tariff", "valid_from"], name="one_cost_sheet_a_day")]

    def __str__(self) -> str:
        return f"{self.tariff}, {formatting.day(self.valid_from)}"


class Indexation(Tariff):
    """A tariff, seen for its indices, weights and base prices."""

    class Meta:
        proxy = True
        verbose_name = _("indexation")
        verbose_name_plural = _("indexation")
        default_permissions = ("change", "view")

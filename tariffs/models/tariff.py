"""A tariff as data: its charges, seasons, derived prices and dated settings."""

from datetime import date
from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting, plausible
from heatbilling.models import Country, Fact

POSITIVE = MinValueValidator(Decimal("0.000001"))
# Lines that the accounts add to a bill use these codes, so no tariff may.
RESERVED_CHARGES = ("interest", "costs", "prepayment")


class EnergyKind(models.TextChoices):
    HEAT = "heat", _("heat")
    COOLING = "cooling", _("cooling")
    HOT_WATER = "hot_water", _("hot water")
    GAS = "gas", _("gas")


class Tariff(Fact):
    class EstimateMethod(models.TextChoices):
        LAST_YEAR = "last_year", _("the same days last year")
        AVERAGE = "average", _("the recent daily average")
        NETWORK = "network", _("own past use, scaled by the network's read meters")

    code = models.SlugField(_("code"), unique=True)
    name = models.CharField(_("name"), max_length=200)
    country = models.CharField(_("country"), max_length=2, choices=Country)
    act = models.CharField(_("tariff act"), max_length=300, blank=True)
    text = models.TextField(_("published text"), blank=True)
    groups = ArrayField(models.CharField(max_length=20), verbose_name=_("groups"), help_text=_("Separate by commas."))
    due_days = models.PositiveSmallIntegerField(_("days to pay"), default=15)
    flat_in_advance = models.BooleanField(_("flat rates are billed in advance"), default=False)
    rounding_kwh = models.PositiveSmallIntegerField(
        _("meter states are rounded to (kWh)"), default=1, validators=[MinValueValidator(1)]
    )
    estimate_method = models.CharField(
        _("estimate from"), max_length=10, choices=EstimateMethod, default=EstimateMethod.LAST_YEAR
    )
    average_days = models.PositiveSmallIntegerField(
        _("days in the average"), default=28, validators=[MinValueValidator(1)]
    )
    allocator_floor = models.DecimalField(
        _("least allocator share, times the area share"),
        max_digits=4,
        decimal_places=2,
        default=Decimal("0.4"),
        validators=[MinValueValidator(0), MaxValueValidator(1)],
    )
    allocator_ceiling = models.DecimalField(
        _("greatest allocator share, times the area share"),
        max_digits=4,
        decimal_places=2,
        default=Decimal(3),
        validators=[MinValueValidator(1)],
    )
    note_en = models.CharField(_("note on the bill (English)"), max_length=300, blank=True)
    note_sl = models.CharField(_("note on the bill (Slovenian)"), max_length=300, blank=True)
    note_bs = models.CharField(_("note on the bill (Bosnian)"), max_length=300, blank=True)

    limits = {
        "due_days": plausible.DAYS_TO_PAY,
        "rounding_kwh": plausible.ROUNDING_KWH,
        "average_days": plausible.AVERAGE_DAYS,
        "allocator_ceiling": plausible.ALLOCATOR_CEILING,
    }

    class Meta:
        verbose_name = _("tariff")
        verbose_name_plural = _("tariffs")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name

    def once_had_group(self, group: str) -> bool:
        return self.earlier_settings.filter(charge="", setting="groups", value__contains=[group]).exists()


class Charge(Fact):
    class Base(models.TextChoices):
        ENERGY = "energy", _("energy used")
        BILLING_POWER = "billing_power", _("the point's billing power, by share")
        INSTALLED_POWER = "installed_power", _("the premises' installed power")
        DAILY_CAPACITY = "daily_capacity", _("the point's daily capacity, by share")
        AREA = "area", _("heated area")
        VOLUME = "volume", _("heated volume")
        METER = "meter", _("each meter, by share")
        POINT = "point", _("the delivery point, by share")
        SERVICE = "service", _("a service rendered")

    class Contracts(models.TextChoices):
        ALL = "all", _("all contracts")
        FLAT = "flat", _("flat-rate contracts")
        NOT_FLAT = "not_flat", _("contracts that are not flat-rate")

    class Condition(models.TextChoices):
        BILLING_POWER = "billing_power", _("where a billing power is set")
        NO_BILLING_POWER = "no_billing_power", _("where no billing power is set")
        MAINTENANCE = "maintenance", _("where we maintain the substation")
        HEATING = "heating", _("on heating days")

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="charges", verbose_name=_("tariff"))
    code = models.SlugField(_("code"))
    position = models.PositiveSmallIntegerField(_("order on the bill"), default=0)
    base = models.CharField(_("base"), max_length=20, choices=Base)
    kinds = ArrayField(
        models.CharField(max_length=10, choices=EnergyKind), verbose_name=_("kinds of energy"), default=list, blank=True
    )
    contracts = models.CharField(_("applies to"), max_length=10, choices=Contracts, default=Contracts.ALL)
    groups = ArrayField(
        models.CharField(max_length=20),
        verbose_name=_("groups"),
        default=list,
        blank=True,
        help_text=_("Leave empty for all groups."),
    )
    condition = models.CharField(_("condition"), max_length=20, choices=Condition, blank=True)
    boiler_addition = models.DecimalField(_("added for a boiler"), max_digits=8, decimal_places=3, default=0)
    minimum = models.DecimalField(
        _("least quantity billed"),
        max_digits=12,
        decimal_places=3,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("In the base's unit, such as kW or m²."),
    )
    priced_as = models.SlugField(_("uses the price of"), blank=True)
    optional = models.BooleanField(_("left out when it has no price"), default=False)
    is_levy = models.BooleanField(_("a levy collected for the state"), default=False)
    valid_from = models.DateField(_("valid from"), null=True, blank=True)
    valid_to = models.DateField(_("valid to"), null=True, blank=True)
    article = models.CharField(_("article of the act"), max_length=40, blank=True)
    name_en = models.CharField(_("name (English)"), max_length=100)
    name_sl = models.CharField(_("name (Slovenian)"), max_length=100, blank=True)
    name_bs = models.CharField(_("name (Bosnian)"), max_length=100, blank=True)
    purpose_en = models.CharField(_("what it pays for (English)"), max_length=200, blank=True)
    purpose_sl = models.CharField(_("what it pays for (Slovenian)"), max_length=200, blank=True)
    purpose_bs = models.CharField(_("what it pays for (Bosnian)"), max_length=200, blank=True)

    limits = {
        "boiler_addition": plausible.BOILER_ADDITION,
        "minimum": plausible.MINIMUM_BASE,
        "valid_from": plausible.FIRST_DAY,
        "valid_to": plausible.LAST_DAY,
    }

    class Meta:
        verbose_name = _("charge")
        verbose_name_plural = _("charges")
        ordering = ["position", "id"]
        constraints = [models.UniqueConstraint(fields=["tariff", "code"], name="one_charge_a_code")]

    def __str__(self) -> str:
        return getattr(self, f"name_{formatting.language()}") or self.name_en

    def clean(self) -> None:
        if self.code in RESERVED_CHARGES:
            raise ValidationError({"code": gettext("This code is kept for the accounts. Choose another.")})
        if (self.base == self.Base.ENERGY) != bool(self.kinds):
            raise ValidationError({"kinds": gettext("Name the kinds of energy for an energy charge, and only then.")})
        if self.base in (self.Base.ENERGY, self.Base.SERVICE):
            if self.minimum:
                raise ValidationError({"minimum": gettext("Only a fixed charge can have a minimum.")})
            if self.condition == self.Condition.HEATING:
                raise ValidationError({"condition": gettext("Only a fixed charge can go by heating days.")})
        if isinstance(self.valid_from, date) and isinstance(self.valid_to, date) and self.valid_to < self.valid_from:
            raise ValidationError({"valid_to": gettext("The last day is before the first.")})


class Season(Fact):
    """Runs from its first day each year until the next season begins."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="seasons", verbose_name=_("tariff"))
    code = models.SlugField(_("code"))
    first_month = models.PositiveSmallIntegerField(_("first month"))
    first_day = models.PositiveSmallIntegerField(_("first day"), default=1)

    class Meta:
        verbose_name = _("season")
        verbose_name_plural = _("seasons")
        ordering = ["first_month", "first_day"]
        constraints = [
            models.UniqueConstraint(fields=["tariff", "first_month", "first_day"], name="one_season_begins_a_day")
        ]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        try:
            date(2001, self.first_month or 0, self.first_day or 0)
        except ValueError as error:
            raise ValidationError(gettext("A season must begin on a day that every year has.")) from error


class DerivedPrice(Fact):
    """A price that follows from another row of the same list, where the list names none of its own."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="derived_prices", verbose_name=_("tariff"))
    charge = models.SlugField(_("charge"))
    group = models.CharField(_("group"), max_length=20)
    factor = models.DecimalField(_("factor"), max_digits=10, decimal_places=6)
    source_charge = models.SlugField(_("from the charge"))
    source_group = models.CharField(_("from the group"), max_length=20)

    limits = {"factor": plausible.PRICE_FACTOR}

    class Meta:
        verbose_name = _("derived price")
        verbose_name_plural = _("derived prices")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["tariff", "charge", "group"], name="one_derivation_a_price")]

    def __str__(self) -> str:
        return f"{self.charge} {self.group}"


class TariffFactors(Fact):
    """What a cubic metre counts for, from a day on. The earliest row also covers the time before it."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="factors", verbose_name=_("tariff"))
    valid_from = models.DateField(_("valid from"))
    hot_water_kwh_per_m3 = models.DecimalField(
        _("hot water (kWh per m³)"), max_digits=10, decimal_places=6, default=Decimal(50), validators=[POSITIVE]
    )
    gas_kwh_per_m3 = models.DecimalField(
        _("calorific value of gas (kWh per standard m³)"),
        max_digits=10,
        decimal_places=6,
        default=Decimal("10.769"),
        validators=[POSITIVE],
    )

    limits = {
        "valid_from": plausible.FIRST_DAY,
        "hot_water_kwh_per_m3": plausible.HOT_WATER_KWH_PER_M3,
        "gas_kwh_per_m3": plausible.GAS_KWH_PER_M3,
    }

    class Meta:
        verbose_name = _("conversion factors")
        verbose_name_plural = _("conversion factors")
        ordering = ["valid_from"]
        constraints = [models.UniqueConstraint(fields=["tariff", "valid_from"], name="one_set_of_factors_a_day")]

    def __str__(self) -> str:
        return formatting.day(self.valid_from)


class GroupLimit(Fact):
    """The rows of one date are the yearly limits by which delivery points are reclassified at a year's end."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="group_limits", verbose_name=_("tariff"))
    valid_from = models.DateField(_("valid from"))
    group = models.CharField(_("group"), max_length=20)
    up_to_kwh = models.PositiveBigIntegerField(
        _("up to (kWh a year)"), null=True, blank=True, help_text=_("Leave empty for the highest group.")
    )

    limits = {"valid_from": plausible.FIRST_DAY}

    class Meta:
        verbose_name = _("group limit")
        verbose_name_plural = _("group limits")
        ordering = ["valid_from", "up_to_kwh"]
        constraints = [models.UniqueConstraint(fields=["tariff", "valid_from", "group"], name="one_limit_a_group")]

    def __str__(self) -> str:
        return self.group

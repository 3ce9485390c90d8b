"""Delivery points and their premises. What can change on a date is in their terms."""

from datetime import date
from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Func, Value
from django.db.models.functions import Cast
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from customers.models.customer import Customer
from customers.models.networks import Network
from heatbilling.core import formatting, plausible
from heatbilling.core.dated import Dated
from heatbilling.core.search import folded
from heatbilling.models import Address, Fact
from tariffs.models import Tariff

# The house number ends an address: 12, 12a, 12 a, 12/3, or bb for a house without one.
_HOUSE_NUMBER = r"\s+(\d+\s?[[:alpha:]]?(/\S+)?|[bB]\.?[bB]\.?)\s*$"
_ITS_DIGITS = r"(?<!\d)(\d{1,8})\D*(?:/\S+)?$"


def _measure(label: StrOrPromise) -> "models.DecimalField[Decimal | None, Decimal | None]":
    return models.DecimalField(
        label, max_digits=14, decimal_places=3, null=True, blank=True, validators=[MinValueValidator(0)]
    )


class DeliveryPoint(Fact, Address):
    class Payer(models.TextChoices):
        CUSTOMER = "customer", _("the customer")
        DISTRIBUTOR = "distributor", _("the distributor")

    code = models.CharField(_("code"), max_length=40, unique=True)
    # The latest one. `tariff_on` knows those before it.
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="points", verbose_name=_("tariff"))
    network = models.ForeignKey(
        Network,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="points",
        verbose_name=_("network"),
        help_text=_("Leave empty if all of the tariff's delivery points are one network."),
    )
    electricity_payer = models.CharField(
        _("pays the substation's electricity"), max_length=12, choices=Payer, blank=True
    )
    water_payer = models.CharField(_("pays the substation's water"), max_length=12, choices=Payer, blank=True)
    search_text = models.GeneratedField(
        expression=folded("code", "street", "city"), output_field=models.TextField(), db_persist=True
    )
    street_name = models.GeneratedField(
        expression=Func(F("street"), Value(_HOUSE_NUMBER), Value(""), function="regexp_replace"),
        output_field=models.CharField(max_length=200),
        db_persist=True,
    )
    house_number = models.GeneratedField(
        expression=Cast(Func(F("street"), Value(_ITS_DIGITS), function="substring"), models.IntegerField()),
        output_field=models.IntegerField(null=True),
        db_persist=True,
    )

    class Meta:
        verbose_name = _("delivery point")
        verbose_name_plural = _("delivery points")
        ordering = ["code"]
        indexes = [models.Index(fields=["city", "street_name", "house_number"], name="points_in_walking_order")]

    def __str__(self) -> str:
        return f"{self.street} ({self.code})"

    def tariff_history(self) -> Dated[Tariff]:
        former = self.former_tariffs.all() if self.pk else ()
        return Dated.ending_in(self.tariff, ((row.changed_on, row.tariff) for row in former))

    def tariff_on(self, day: date) -> Tariff:
        return self.tariff_history().at(day)


class Terms(Fact):
    """All of a place's values from a day on, until its next terms."""

    valid_from = models.DateField(
        _("valid from"), null=True, blank=True, help_text=_("Leave empty for “from the beginning”.")
    )

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return formatting.day(self.valid_from) if self.valid_from else gettext("from the beginning")


class PointTerms(Terms):
    point = models.ForeignKey(
        DeliveryPoint, models.CASCADE, related_name="terms", verbose_name=_("delivery point"), db_index=False
    )
    connected_kw = _measure(_("connected power (kW)"))
    billing_kw = _measure(_("billing power (kW)"))
    daily_kwh = _measure(_("daily capacity (kWh a day)"))
    maintenance = models.BooleanField(_("we maintain the substation"), default=False)
    hot_water_in_heat_meter = models.BooleanField(_("the heat meter covers hot water"), default=False)
    allocator_weight = models.DecimalField(
        _("part split by allocators"),
        max_digits=3,
        decimal_places=2,
        default=Decimal("0.7"),
        validators=[MinValueValidator(Decimal("0.5")), MaxValueValidator(Decimal("0.8"))],
    )
    # Forms ask for the record whenever they set a billing power; an imported one counts as confirmed without it.
    record_number = models.CharField(_("number of the record"), max_length=60, blank=True)
    record_date = models.DateField(_("date of the record"), null=True, blank=True)
    record_set_by = models.CharField(_("power set by"), max_length=150, blank=True)

    limits = {
        "valid_from": plausible.FIRST_DAY,
        "connected_kw": plausible.POWER_KW,
        "billing_kw": plausible.POWER_KW,
        "daily_kwh": plausible.DAILY_KWH,
        "record_date": plausible.PAST_DAY,
    }

    class Meta:
        verbose_name = _("delivery point's terms")
        verbose_name_plural = _("delivery point's terms")
        ordering = [models.F("valid_from").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(
                fields=["point", "valid_from"],
                nulls_distinct=False,
                name="one_set_of_point_terms_a_day",
                violation_error_message=_("There are terms from that day already. Change those instead."),
            ),
            models.CheckConstraint(
                condition=models.Q(billing_kw__lte=models.F("connected_kw")),
                name="billing_power_within_connected_power",
                violation_error_message=_("The billing power cannot exceed the connected power."),
            ),
        ]


class Premises(Fact):
    """A house, flat or shop. It takes part in its delivery point from its first terms on."""

    code = models.CharField(_("code"), max_length=40, unique=True)
    # The latest one, with which all its months are billed. `point_on` knows those before it.
    point = models.ForeignKey(DeliveryPoint, models.PROTECT, related_name="premises", verbose_name=_("delivery point"))
    label = models.CharField(_("flat or unit"), max_length=60, blank=True)
    stairwell = models.CharField(_("stairwell"), max_length=20, blank=True)
    # The latest one. `owner_on` knows those before.
    owner = models.ForeignKey(
        Customer, models.PROTECT, null=True, blank=True, related_name="owned_premises", verbose_name=_("owner")
    )

    class Meta:
        verbose_name = _("premises")
        verbose_name_plural = pgettext_lazy("plural", "premises")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.label} ({self.code})" if self.label else self.code

    def point_history(self) -> Dated[DeliveryPoint]:
        former = self.former_points.all() if self.pk else ()
        return Dated.ending_in(self.point, ((row.changed_on, row.point) for row in former))

    def point_on(self, day: date) -> DeliveryPoint:
        return self.point_history().at(day)

    def owner_history(self) -> Dated[Customer | None]:
        former = self.former_owners.all() if self.pk else ()
        return Dated.ending_in(self.owner, ((row.changed_on, row.owner) for row in former))

    def owner_on(self, day: date) -> Customer | None:
        return self.owner_history().at(day)

    def was_ever_at(self, point_id: int) -> bool:
        return self.point_id == point_id or any(point.pk == point_id for point in self.point_history().values)

    def tariff_on(self, day: date) -> Tariff:
        return self.point_on(day).tariff_on(day)


class PremisesTerms(Terms):
    premises = models.ForeignKey(
        Premises, models.CASCADE, related_name="terms", verbose_name=_("premises"), db_index=False
    )
    area_m2 = _measure(_("heated area (m²)"))
    volume_m3 = _measure(_("heated volume (m³)"))
    installed_kw = _measure(_("installed power (kW)"))
    boiler = models.BooleanField(_("has a hot-water boiler"), default=False)
    occupants = models.PositiveSmallIntegerField(
        _("occupants"), null=True, blank=True, help_text=_("A building's hot water is split by these.")
    )
    position_factor = models.DecimalField(
        _("position factor"),
        max_digits=7,
        decimal_places=4,
        default=Decimal(1),
        validators=[MinValueValidator(Decimal("0.0001"))],
    )

    limits = {
        "valid_from": plausible.FIRST_DAY,
        "area_m2": plausible.AREA_M2,
        "volume_m3": plausible.VOLUME_M3,
        "installed_kw": plausible.POWER_KW,
        "occupants": plausible.OCCUPANTS,
        "position_factor": plausible.POSITION_FACTOR,
    }

    class Meta:
        verbose_name = _("premises' terms")
        verbose_name_plural = _("premises' terms")
        ordering = [models.F("valid_from").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(
                fields=["premises", "valid_from"],
                nulls_distinct=False,
                name="one_set_of_premises_terms_a_day",
                violation_error_message=_("There are terms from that day already. Change those instead."),
            )
        ]

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.models import Fact
from heatbilling.models.rates import PERCENT
from tariffs.models.tariff import Tariff

_MONTH = [MinValueValidator(1), MaxValueValidator(12)]


class ServiceCode(models.TextChoices):
    """The services that connections are billed with. A tariff's own charge of the same code names it instead."""

    CONSENT = "consent", _("Issuing a consent")
    SUPERVISION = "supervision", _("Supervision of connection work")
    CONNECTION = "connection", _("Connection fee")
    DRAINING = "draining", _("Draining and refilling the system")
    LABOUR = "labour", _("Work on disconnecting or reconnecting")
    VENTING = "venting", _("Venting and pressurising the system")
    PAPERWORK = "paperwork", _("Paperwork")


class ConnectionRules(Fact):
    """What a tariff says of connecting. A tariff without this row has the defaults: one fee, and no conditions."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="connection_rules", verbose_name=_("tariff"))
    fee_per_kw = models.BooleanField(_("the connection fee is priced per kW"), default=False)
    network_loss_percent = models.DecimalField(
        _("added to the radiators' power for losses (%)"), max_digits=5, decimal_places=2, default=0, validators=PERCENT
    )
    fee_index = models.SlugField(_("index that the connection fee follows"), blank=True, db_index=False)
    former_plant_exempt = models.BooleanField(_("users of the former plant pay no connection fee"), default=False)
    lapse_years = models.PositiveSmallIntegerField(
        _("years without service after which the fee is due again"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(100)],
    )
    min_connected_percent = models.DecimalField(
        _("least connected part of a building (%)"), max_digits=5, decimal_places=2, default=0, validators=PERCENT
    )
    heating_first_month = models.PositiveSmallIntegerField(_("first month of heating"), default=10, validators=_MONTH)
    heating_last_month = models.PositiveSmallIntegerField(_("last month of heating"), default=4, validators=_MONTH)

    class Meta:
        verbose_name = _("rules for connecting")
        verbose_name_plural = _("rules for connecting")
        constraints = [models.UniqueConstraint(fields=["tariff"], name="one_set_of_connection_rules")]

    def __str__(self) -> str:
        return gettext("rules for connecting")

    @classmethod
    def of(cls, tariff: Tariff) -> "ConnectionRules":
        return next(iter(tariff.connection_rules.all()), None) or cls(tariff=tariff)

    def heats_in(self, month: int) -> bool:
        return (month - self.heating_first_month) % 12 <= (self.heating_last_month - self.heating_first_month) % 12

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import plausible
from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact, validate_bic, validate_iban, validate_slovenian_tax_number
from heatbilling.core.money import CURRENCY_OF_COUNTRY
from heatbilling.models.bases import Address, Fact, Language
from heatbilling.models.letterhead import Letterhead


class Country(models.TextChoices):
    SLOVENIA = "SI", _("Slovenia")
    BOSNIA = "BA", _("Bosnia and Herzegovina")


class Distributor(Fact, Address):
    """The one company that an installation bills for."""

    id = models.BigIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField(_("name"), max_length=200)
    country = models.CharField(_("country"), max_length=2, choices=Country)
    tax_number = models.CharField(_("tax number"), max_length=20)
    registration_number = models.CharField(_("registration number"), max_length=20, blank=True)
    iban = models.CharField(_("IBAN"), max_length=42, validators=[validate_iban])
    bic = models.CharField(_("BIC"), max_length=11, blank=True, validators=[validate_bic])
    creditor_id = models.CharField(_("SEPA creditor identifier"), max_length=35, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("telephone"), max_length=40, blank=True)
    language = models.CharField(_("language"), max_length=2, choices=Language, blank=True)
    fuel_mix = models.CharField(_("fuel mix"), max_length=200, blank=True, help_text=_("Printed on every bill."))
    emissions_g_per_kwh = models.PositiveIntegerField(_("emissions (g CO₂ per kWh)"), null=True, blank=True)
    advice_contact = models.CharField(_("where to get energy advice"), max_length=200, blank=True)
    dispute_contact = models.CharField(_("where to take a dispute"), max_length=200, blank=True)
    letterhead = models.ForeignKey(
        Letterhead, models.PROTECT, null=True, editable=False, related_name="+", verbose_name=_("logo and colour")
    )
    is_demo = models.BooleanField(default=False, editable=False)

    limits = {"emissions_g_per_kwh": plausible.EMISSIONS_G_PER_KWH}

    class Meta:
        verbose_name = _("distributor")
        verbose_name_plural = _("distributor")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_distributor")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def get(cls) -> "Distributor":
        distributor = cls.objects.first()
        if distributor is None:
            raise Refused(
                gettext("No distributor is set up yet. Enter or import the distributor first."), code="no_distributor"
            )
        return distributor

    @property
    def currency(self) -> str:
        return CURRENCY_OF_COUNTRY[self.country]

    @property
    def default_language(self) -> str:
        return self.language or ("sl" if self.country == Country.SLOVENIA else "bs")

    def clean(self) -> None:
        self.iban = compact(self.iban)
        if Distributor.objects.exclude(country=self.country).exists() and _has_tariffs_in_use():
            refusal = gettext("The country sets the currency and taxes. It cannot change once a tariff is in use.")
            raise ValidationError({"country": refusal})
        if self.country == Country.SLOVENIA and self.tax_number:
            try:
                validate_slovenian_tax_number(self.tax_number)
            except ValidationError as error:
                raise ValidationError({"tax_number": error}) from error


def _has_tariffs_in_use() -> bool:
    return any(apps.get_model(name).objects.exists() for name in ("tariffs.PriceList", "customers.DeliveryPoint"))

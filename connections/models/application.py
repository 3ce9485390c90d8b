from collections.abc import Collection, Mapping

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from connections.models.case import Case, PowerBasis, measure
from customers.models import Contract
from heatbilling.core import plausible
from heatbilling.models import Address
from tariffs.models import ConnectionRules, Tariff


class Application(Case, Address):
    class Kind(models.TextChoices):
        NEW = "new", _("a new connection")
        INCREASE = "increase", _("an increase of power")
        CONSENT = "consent", _("a consent only")

    class Status(models.TextChoices):
        REQUESTED = "requested", _("requested")
        CONSENT_BILLED = "consent_billed", _("consents billed")
        CONSENTED = "consented", _("consents given")
        FEE_BILLED = "fee_billed", _("connection fee determined")
        CLEARED = "cleared", _("consent for use given")
        CONNECTED = "connected", _("connected")
        CLOSED = "closed", _("refused or withdrawn")

    class History(models.TextChoices):
        NEW = "new", _("a new user")
        FORMER_PLANT = "former_plant", _("carried on from the former plant")
        DISCONNECTED = "disconnected", _("was disconnected with our consent")

    CONSENTS = ("consent_in_principle", "location_consent", "thermal_consent")

    kind = models.CharField(_("asks for"), max_length=10, choices=Kind, default=Kind.NEW)
    status = models.CharField(_("status"), max_length=15, choices=Status, default=Status.REQUESTED, db_index=True)
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+", verbose_name=_("tariff"))
    group = models.CharField(
        _("tariff group"), max_length=20, help_text=_("It decides between the residential and the business fee.")
    )
    requested_on = models.DateField(_("requested on"))
    consent_in_principle = models.BooleanField(_("consent in principle"), default=False)
    location_consent = models.BooleanField(_("location consent"), default=False)
    thermal_consent = models.BooleanField(_("thermal energy consent"), default=True)
    kw = measure(_("power (kW)"))
    power_basis = models.CharField(_("power of"), max_length=10, choices=PowerBasis, default=PowerBasis.RADIATORS)
    history = models.CharField(_("earlier service"), max_length=15, choices=History, default=History.NEW)
    disconnected_on = models.DateField(_("disconnected on"), null=True, blank=True)
    is_shared_building = models.BooleanField(_("in a building with several users"), default=False)
    building_area_m2 = measure(_("area of all flats in the building or stairwell (m²)"))
    connected_area_m2 = measure(_("of which connected, these premises included (m²)"))
    consented_on = models.DateField(_("consents given on"), null=True, blank=True)
    exemption = models.CharField(_("why no connection fee is due"), max_length=200, blank=True)
    cleared_on = models.DateField(_("consent for use given on"), null=True, blank=True)
    connected_on = models.DateField(_("connected on"), null=True, blank=True)
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("contract")
    )

    limits = {
        "requested_on": plausible.PAST_DAY,
        "disconnected_on": plausible.PAST_DAY,
        "consented_on": plausible.PAST_DAY,
        "cleared_on": plausible.PAST_DAY,
        "connected_on": plausible.PAST_DAY,
        "kw": plausible.POWER_KW,
        "building_area_m2": plausible.BUILDING_AREA_M2,
        "connected_area_m2": plausible.BUILDING_AREA_M2,
    }

    class Meta(Case.Meta):
        verbose_name = _("application")
        verbose_name_plural = _("applications")

    def __str__(self) -> str:
        return super().__str__()

    @property
    def next_states(self) -> Mapping[str, Collection[str]]:
        return NEXT_STATES[self.kind]

    @property
    def is_disconnected_after_request(self) -> bool:
        return bool(self.disconnected_on and self.requested_on and self.disconnected_on > self.requested_on)

    def clean(self) -> None:
        if not hasattr(self, "tariff"):
            return
        errors, needed = {}, gettext("This field is required.")
        if self.group not in self.tariff.groups:
            errors["group"] = gettext("The tariff's groups are %s.") % ", ".join(self.tariff.groups)
        if not any(getattr(self, name) for name in self.CONSENTS):
            errors["thermal_consent"] = gettext("Tick at least one consent.")
        rules, is_new = ConnectionRules.of(self.tariff), self.kind == self.Kind.NEW
        if is_new and rules.fee_per_kw and not self.kw:
            errors["kw"] = needed
        if (self.history == self.History.DISCONNECTED) != bool(self.disconnected_on):
            errors["disconnected_on"] = gettext("Give this date for a user who was disconnected, and only then.")
        if self.is_disconnected_after_request:
            errors["disconnected_on"] = gettext("The disconnection must come before the request.")
        areas = ("building_area_m2", "connected_area_m2")
        if is_new and self.is_shared_building and rules.min_connected_percent:
            errors |= {name: needed for name in areas if not getattr(self, name)}
        if not self.is_shared_building and any(getattr(self, name) for name in areas):
            errors["is_shared_building"] = gettext("Tick this, or leave the two areas empty.")
        if self.building_area_m2 and (self.connected_area_m2 or 0) > self.building_area_m2:
            errors["connected_area_m2"] = gettext("This cannot exceed the whole area.")
        if errors:
            raise ValidationError(errors)


_S = Application.Status
# A fee whose invoice was cancelled is billed again, so the billed states lead to themselves.
_TO_CONSENT: dict[str, Collection[str]] = {
    _S.REQUESTED: {_S.CONSENT_BILLED, _S.CLOSED},
    _S.CONSENT_BILLED: {_S.CONSENT_BILLED, _S.CONSENTED, _S.CLOSED},
}
NEXT_STATES: dict[str, Mapping[str, Collection[str]]] = {
    Application.Kind.CONSENT: _TO_CONSENT,
    # Travnik art. 4: the connection fee is for a first connection only.
    Application.Kind.INCREASE: {**_TO_CONSENT, _S.CONSENTED: {_S.CONNECTED, _S.CLOSED}},
    Application.Kind.NEW: {
        **_TO_CONSENT,
        _S.CONSENTED: {_S.FEE_BILLED, _S.CLOSED},
        _S.FEE_BILLED: {_S.FEE_BILLED, _S.CLEARED, _S.CLOSED},
        _S.CLEARED: {_S.CONNECTED, _S.CLOSED},
    },
}

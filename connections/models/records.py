from collections.abc import Collection, Mapping
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from connections.models.case import Case, measure
from customers.models import Contract, DeliveryPoint, Premises
from heatbilling.core import plausible
from heatbilling.models import Address, Fact
from tariffs.models import Tariff


class Disconnection(Case):
    class Ground(models.TextChoices):
        REQUEST = "request", _("the customer's request, with our consent")
        DEBT = "debt", _("unpaid bills")
        BREACH = "breach", _("another breach of the conditions of supply")
        SAFETY = "safety", _("a technical or safety reason")

    class Status(models.TextChoices):
        ORDERED = "ordered", _("ordered")
        DISCONNECTED = "disconnected", _("disconnected")
        REQUESTED = "requested", _("reconnection requested")
        RECONNECTED = "reconnected", _("reconnected")
        CALLED_OFF = "called_off", _("called off")

    class Signatures(models.TextChoices):
        BOTH = "both", _("both signed")
        OURS = "ours", _("the customer was absent or would not sign")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+", verbose_name=_("contract"))
    status = models.CharField(_("status"), max_length=15, choices=Status, default=Status.ORDERED, db_index=True)
    ground = models.CharField(_("ground"), max_length=10, choices=Ground)
    provision = models.CharField(
        _("provision that allows it"), max_length=200, help_text=_("The article of your general conditions of supply.")
    )
    planned_on = models.DateField(_("planned for"))
    former_billing = models.CharField(max_length=12, choices=Contract.Billing, editable=False, blank=True)
    disconnected_on = models.DateField(_("disconnected on"), null=True, blank=True)
    signatures = models.CharField(_("signatures on the record"), max_length=5, choices=Signatures, blank=True)
    requested_on = models.DateField(_("written request received on"), null=True, blank=True)
    request_reference = models.CharField(_("where the request is filed"), max_length=100, blank=True)
    reconnected_on = models.DateField(_("reconnected on"), null=True, blank=True)

    limits = {
        "planned_on": plausible.FIRST_DAY,
        "disconnected_on": plausible.PAST_DAY,
        "requested_on": plausible.PAST_DAY,
        "reconnected_on": plausible.PAST_DAY,
    }

    class Meta(Case.Meta):
        verbose_name = _("disconnection")
        verbose_name_plural = _("disconnections")
        constraints = [
            models.UniqueConstraint(
                fields=["contract"],
                condition=models.Q(status="ordered"),
                name="one_ordered_disconnection",
                violation_error_message=_("A disconnection is already ordered for this contract."),
            )
        ]

    @property
    def next_states(self) -> Mapping[str, Collection[str]]:
        state = self.Status
        return {
            state.ORDERED: {state.DISCONNECTED, state.CALLED_OFF},
            state.DISCONNECTED: {state.REQUESTED},
            state.REQUESTED: {state.RECONNECTED},
        }


class UnauthorisedConnection(Case, Address):
    class Status(models.TextChoices):
        FOUND = "found", _("found")
        BILLED = "billed", _("billed")
        DROPPED = "dropped", _("dropped")

    YEAR_SOURCES = ("point", "area_m2", "kwh")

    status = models.CharField(_("status"), max_length=15, choices=Status, default=Status.FOUND)
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+", verbose_name=_("tariff"))
    group = models.CharField(_("tariff group"), max_length=20)
    found_on = models.DateField(_("found on"))
    point = models.ForeignKey(
        DeliveryPoint,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("delivery point"),
        help_text=_("To use its meters' last twelve months."),
    )
    area_m2 = measure(_("heated area (m²)"), help_text=_("To use twelve months at the flat rate."))
    kwh = measure(_("estimated use in a year (kWh)"), help_text=_("Say in the note how it was estimated."))

    limits = {"found_on": plausible.PAST_DAY, "area_m2": plausible.AREA_M2, "kwh": plausible.YEARLY_KWH}

    class Meta(Case.Meta):
        verbose_name = _("unauthorised connection")
        verbose_name_plural = _("unauthorised connections")

    def __str__(self) -> str:
        return super().__str__()

    @property
    def next_states(self) -> Mapping[str, Collection[str]]:
        state = self.Status
        return {state.FOUND: {state.BILLED, state.DROPPED}, state.BILLED: {state.BILLED}}

    def clean(self) -> None:
        if not hasattr(self, "tariff"):
            return
        if self.group not in self.tariff.groups:
            raise ValidationError({"group": gettext("The tariff's groups are %s.") % ", ".join(self.tariff.groups)})
        if sum(bool(getattr(self, name)) for name in self.YEAR_SOURCES) != 1:
            raise ValidationError(gettext("Give exactly one of the delivery point, the area and the estimate."))
        if self.point and self.point.tariff != self.tariff:
            raise ValidationError({"point": gettext("This delivery point is under another tariff.")})
        if self.kwh and not self.note.strip():
            raise ValidationError({"note": gettext("Say in the note how it was estimated.")})


class UnderheatingFinding(Fact):
    """A commission's finding that a room does not reach its design temperature (Travnik art. 5)."""

    premises = models.ForeignKey(Premises, models.PROTECT, related_name="+", verbose_name=_("premises"))
    room = models.CharField(_("room"), max_length=100)
    area_m2 = models.DecimalField(
        _("area of the room (m²)"), max_digits=12, decimal_places=3, validators=[MinValueValidator(Decimal("0.001"))]
    )
    valid_from = models.DateField(_("valid from"))
    record_number = models.CharField(_("number of the record"), max_length=60)
    record_date = models.DateField(_("date of the record"))
    commission = models.CharField(_("members of the commission"), max_length=300)
    area_after_m2 = models.DecimalField(
        _("heated area that remains (m²)"), max_digits=14, decimal_places=3, editable=False, blank=True, default=0
    )

    limits = {"area_m2": plausible.AREA_M2, "valid_from": plausible.FIRST_DAY, "record_date": plausible.PAST_DAY}

    class Meta:
        verbose_name = _("finding of underheating")
        verbose_name_plural = _("findings of underheating")
        ordering = ["-id"]
        default_permissions = ("add", "view")
        constraints = [
            models.UniqueConstraint(
                fields=["premises", "record_number", "room"],
                name="a_finding_counts_once",
                violation_error_message=_("This record has already taken this room out."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.record_number}: {self.room}"

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer, DeliveryPoint
from heatbilling.core import formatting
from heatbilling.models import Address, Fact


class Access(Fact):
    """A login's right to see and act for a customer."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="portal_access", verbose_name=_("portal login")
    )
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="portal_access", verbose_name=_("customer"))
    given_at = models.DateTimeField(_("given at"), default=timezone.now, editable=False)

    class Meta:
        verbose_name = _("portal access")
        verbose_name_plural = _("portal access")
        constraints = [models.UniqueConstraint(fields=["user", "customer"], name="one_access_to_a_customer")]

    def __str__(self) -> str:
        return str(self.customer)


class BuildingAccess(Fact):
    """A building manager's right to submit a delivery point's keys and allocator readings, and to see its split."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="building_access", verbose_name=_("portal login")
    )
    point = models.ForeignKey(DeliveryPoint, models.CASCADE, related_name="managers", verbose_name=_("delivery point"))
    given_at = models.DateTimeField(_("given at"), default=timezone.now, editable=False)

    class Meta:
        verbose_name = _("building manager")
        verbose_name_plural = _("building managers")
        constraints = [models.UniqueConstraint(fields=["user", "point"], name="one_access_to_a_building")]

    def __str__(self) -> str:
        return str(self.point)


class AccessCode(models.Model):
    """An unused activation code. Only a keyed hash is kept, and using the code deletes it."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64)
    valid_until = models.DateField(db_index=True)
    # Whoever has the code reads this mailbox. Empty for a printed code.
    sent_to = models.EmailField(blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.customer_id} {self.valid_until}"


class ConsentRecord(Fact):
    """Proof of a choice between e-mail and paper: who chose, when, and the words that they saw."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="consent_records", verbose_name=_("customer"))
    email = models.EmailField(_("bills by e-mail to"), blank=True)
    wording = models.TextField(_("wording"))
    chosen_by = models.CharField(_("portal login"), max_length=254)
    chosen_at = models.DateTimeField(_("chosen at"))

    class Meta:
        verbose_name = _("choice of e-mail or paper")
        verbose_name_plural = _("choices of e-mail or paper")
        ordering = ["-id"]
        default_permissions = ("view",)

    def __str__(self) -> str:
        return str(self.customer)


class ReportedMove(Fact, Address):
    """A customer's word that they are moving out, with their new address. Staff enter the move itself."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="reported_moves", verbose_name=_("customer"))
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="reported_moves", verbose_name=_("contract"))
    last_day = models.DateField(_("last day"))
    successor = models.CharField(_("who takes over"), max_length=300, blank=True)
    remarks = models.TextField(_("meter readings and remarks"), max_length=2000, blank=True)
    reported_on = models.DateField(_("reported on"))
    handled_on = models.DateField(_("dealt with on"), null=True, blank=True)
    reply = models.CharField(_("reply to the customer"), max_length=300, blank=True)

    class Meta:
        verbose_name = _("reported move")
        verbose_name_plural = _("reported moves")
        ordering = ["-id"]
        default_permissions = ("view", "change")
        constraints = [
            models.UniqueConstraint(
                fields=["contract"], condition=models.Q(handled_on=None), name="one_waiting_move_a_contract"
            )
        ]

    def __str__(self) -> str:
        return f"{self.contract}, {formatting.day(self.last_day)}"

from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.core import plausible
from heatbilling.models import Fact, Permanent
from invoicing.receivables.models import Entry
from recovery.models.cases import RecoveryCase


class VatRelief(Permanent):
    """VAT that is reclaimed on a debt that was written off. With negative amounts, it is owed again."""

    case = models.ForeignKey(RecoveryCase, models.PROTECT, related_name="reliefs")
    debt = models.ForeignKey(Entry, models.PROTECT, related_name="vat_reliefs")
    # The invoice's own entry. It is the debt, unless that has passed to another account.
    invoice = models.ForeignKey(Entry, models.PROTECT, related_name="+")
    date = models.DateField()
    # The principal, with VAT, that it is for.
    lost = models.DecimalField(max_digits=14, decimal_places=2)
    # Each as [rate, net, VAT].
    rates = models.JSONField()
    vat = models.DecimalField(max_digits=14, decimal_places=2)
    made_by = models.CharField(max_length=150, blank=True)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.debt_id}: {self.vat}"


class Allowance(Permanent):
    """The bad-debt allowance on a day. The journal gets its change since the one before."""

    date = models.DateField()
    # For each age, as [overdue, percent, amount].
    bands = models.JSONField()
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    change = models.DecimalField(max_digits=14, decimal_places=2)
    booked_by = models.CharField(max_length=150, blank=True)

    class Meta:
        verbose_name = _("bad-debt allowance")
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"PV-{self.pk:04}"


class Unposted(models.Model):
    """A relief or an allowance that the journal has still to take."""

    relief = models.OneToOneField(VatRelief, models.PROTECT, null=True, related_name="+")
    allowance = models.OneToOneField(Allowance, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.relief or self.allowance)


class Confirmation(Permanent):
    """A customer's open items on a day, sent for them to confirm (IOP)."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    as_at = models.DateField(db_index=True)
    date = models.DateField()
    balance = models.DecimalField(max_digits=14, decimal_places=2)
    # Each with its `entry`, `kind`, `number`, `due_date` and `amount`.
    items = models.JSONField()
    issued_by = models.CharField(max_length=150, blank=True)

    class Meta:
        verbose_name = _("confirmation of open items")
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"IOP-{self.pk:06}"


class ConfirmationReply(Fact):
    class Answer(models.TextChoices):
        AGREED = "agreed", _("agrees")
        SIGNED = "signed", _("agrees, and has signed: the debts are acknowledged")
        DIFFERS = "differs", _("does not agree")

    confirmation = models.OneToOneField(Confirmation, models.PROTECT, related_name="reply")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    answer = models.CharField(_("reply"), max_length=10, choices=Answer)
    date = models.DateField(_("date"))
    their_balance = models.DecimalField(
        _("balance in the customer's books"), max_digits=14, decimal_places=2, null=True, blank=True
    )
    note = models.CharField(_("note"), max_length=300, blank=True)

    limits = {"date": plausible.PAST_DAY}

    class Meta:
        verbose_name = _("reply")
        default_permissions = ()

    def __str__(self) -> str:
        return self.get_answer_display()

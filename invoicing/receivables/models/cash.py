from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.models import Permanent
from invoicing.receivables.models.ledger import Entry


class CashReceipt(Permanent):
    """Money that crossed the counter, in or out. Receipts are numbered without gaps."""

    number = models.PositiveIntegerField(_("number"), primary_key=True)
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="receipt", verbose_name=_("ledger entry"))
    # What it prints, copied when it was written.
    particulars = models.JSONField()

    class Meta:
        verbose_name = _("cash receipt")
        verbose_name_plural = _("cash receipts")
        ordering = ["-number"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return str(self.number)


class CashClose(Permanent):
    """The count of the till against every receipt since the close before it."""

    date = models.DateField(_("date"))
    first_receipt = models.PositiveIntegerField(_("first receipt"), unique=True)
    last_receipt = models.PositiveIntegerField(_("last receipt"), unique=True)
    cash = models.DecimalField(_("cash by the receipts"), max_digits=14, decimal_places=2)
    card = models.DecimalField(_("card payments"), max_digits=14, decimal_places=2)
    counted = models.DecimalField(_("cash counted"), max_digits=14, decimal_places=2)
    note = models.CharField(_("note"), max_length=300, blank=True)
    closed_by = models.CharField(_("closed by"), max_length=150)
    closed_at = models.DateTimeField(_("closed at"), default=timezone.now)

    class Meta:
        verbose_name = _("daily close")
        verbose_name_plural = _("daily closes")
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return formatting.day(self.date)

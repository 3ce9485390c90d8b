"""Collective bills. A cover only asks for the payment of its documents: it is no tax document and is not booked."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.models import Language, Permanent
from invoicing.models.documents import Document


class Cover(Permanent):
    number = models.CharField(_("number"), max_length=20, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="covers", verbose_name=_("customer"))
    # The month whose run made it. It is empty where staff issued it between two runs.
    month = models.DateField(_("month"), null=True)
    issue_date = models.DateField(_("issue date"))
    due_date = models.DateField(_("due date"))
    debit_on = models.DateField(_("direct debit on"), null=True)
    reference = models.CharField(_("payment reference"), max_length=26)
    language = models.CharField(_("language"), max_length=2, choices=Language)
    amount = models.DecimalField(_("to pay"), max_digits=14, decimal_places=2)
    # The ledger entries of the invoices that it lists, which a payment with its reference settles.
    entry_ids = ArrayField(models.BigIntegerField())
    # Everything else that it prints, as `invoicing.documents.cover_letters.CoverParticulars`.
    particulars = models.JSONField()
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="replacement", verbose_name=_("replaces")
    )
    issued_by = models.CharField(_("issued by"), max_length=150, blank=True)

    class Meta:
        verbose_name = _("collective bill")
        verbose_name_plural = _("collective bills")
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return self.number


class CoverItem(models.Model):
    """A document that told its reader to wait for a collective bill. Its cover is empty until one lists it."""

    document = models.OneToOneField(Document, models.PROTECT, primary_key=True, related_name="cover_item")
    cover = models.ForeignKey(Cover, models.PROTECT, null=True, related_name="items")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.document_id)

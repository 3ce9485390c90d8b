from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.models import Permanent


class Erasure(Permanent):
    """The record of the one occasion on which permanent records change."""

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="erasure", verbose_name=_("customer"))
    date = models.DateField(_("date"))
    erased_by = models.CharField(_("who"), max_length=200)
    documents = models.PositiveIntegerField(_("documents"))

    class Meta:
        verbose_name = _("erasure of personal data")
        verbose_name_plural = _("erasures of personal data")
        ordering = ["-id"]
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        return f"{self.customer_id}: {self.date}"

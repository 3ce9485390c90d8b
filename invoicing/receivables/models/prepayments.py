from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from heatbilling.models import Fact, Permanent
from invoicing.documents.references import Series
from invoicing.models import Document
from invoicing.receivables.models.ledger import Entry


class PrepaymentDemand(Fact):
    """A request to pay a month in advance. It is no debt: nothing is booked until money comes."""

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="prepayment_demands", verbose_name=_("contract")
    )
    month = models.DateField(_("month"))
    comparable_month = models.DateField(_("comparable month"), null=True)
    amount = models.DecimalField(_("amount"), max_digits=14, decimal_places=2)
    date = models.DateField(_("date"))
    due_date = models.DateField(_("due date"))
    reason = models.CharField(_("reason"), max_length=300)
    withdrawn_on = models.DateField(_("withdrawn on"), null=True)

    class Meta:
        verbose_name = _("prepayment demand")
        verbose_name_plural = _("prepayment demands")
        ordering = ["-id"]
        default_permissions = ("view", "add")
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "month"], condition=models.Q(withdrawn_on=None), name="one_demand_a_month"
            ),
            models.CheckConstraint(condition=models.Q(amount__gt=0), name="demand_asks_for_something"),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return Series.PREPAYMENT_DEMAND.number(self.pk)


class Prepayment(Permanent):
    """A payment that answered a demand, with the invoice that accounted for its VAT."""

    demand = models.ForeignKey(PrepaymentDemand, models.PROTECT, related_name="prepayments")
    payment = models.OneToOneField(Entry, models.PROTECT, related_name="prepayment")
    document = models.OneToOneField(Document, models.PROTECT, related_name="+")
    amount = models.DecimalField(max_digits=14, decimal_places=2)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.demand_id}: {self.amount}"

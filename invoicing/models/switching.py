"""What is kept of the system that billed before this one, and of the switch from it."""

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from heatbilling.core import formatting, plausible
from heatbilling.core.doubts import doubt
from heatbilling.core.periods import Month
from heatbilling.models import Fact, Permanent
from invoicing.models.documents import Document


class FormerBill(Fact):
    """What the old system billed a contract for a month. No amount is worked out from it."""

    contract = models.ForeignKey(
        Contract, models.CASCADE, related_name="former_bills", verbose_name=_("contract"), db_index=False
    )
    month = models.DateField(_("month"), db_index=True)
    kwh = models.BigIntegerField(_("kWh"), null=True, blank=True)
    total = models.DecimalField(_("total with VAT"), max_digits=14, decimal_places=2, null=True, blank=True)

    limits = {"month": plausible.EVENT_DAY, "kwh": plausible.YEARLY_KWH, "total": plausible.AMOUNT}

    class Meta:
        verbose_name = _("old system's bill")
        verbose_name_plural = _("old system's bills")
        ordering = ["-month", "-id"]
        constraints = [models.UniqueConstraint(fields=["contract", "month"], name="one_former_bill_a_month")]

    def __str__(self) -> str:
        return f"{self.contract}, {formatting.month(self.month)}"

    def clean(self) -> None:
        if self.kwh is None and self.total is None:
            raise ValidationError({"total": gettext("Give the kWh, the total or both.")})
        if self.month and hasattr(self, "contract"):
            month, end = Month.of(self.month), self.contract.end
            self.month = month.first_day
            if month.last_day < self.contract.start or (end and end < month.first_day):
                text = gettext("Contract %(contract)s has no day in %(month)s.")
                names = {"contract": self.contract.code, "month": formatting.month(month)}
                doubt(text % names, code="month_outside_contract", field="month")


class HandoverSettlement(Permanent):
    """What staff decided about heat that a changed handover reading moved into or out of the first month."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    vat_rate = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    # Negative for a credit.
    net = models.DecimalField(max_digits=14, decimal_places=2)
    # Empty where staff said that the old system had billed up to the new reading.
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    decided_on = models.DateField()
    decided_by = models.CharField(max_length=150, blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.contract_id}: {self.net}"


class ChecklistTick(Fact):
    """Staff's word on a step of the first day that the data cannot show to be done."""

    step = models.CharField(_("step"), max_length=40, unique=True)

    class Meta:
        verbose_name = _("ticked step of the checklist")
        verbose_name_plural = _("ticked steps of the checklist")
        default_permissions = ()

    def __str__(self) -> str:
        return self.step

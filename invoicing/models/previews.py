from django.db import models

from customers.models import Contract
from invoicing.models.runs import Run


class PreviewedBill(models.Model):
    """A document that a preview would issue. It goes with its preview."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="previewed_bills")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    # A plain number, so that a preview stands in the way of no merger or deletion.
    payer_id = models.BigIntegerField()
    kwh = models.BigIntegerField()
    net = models.DecimalField(max_digits=16, decimal_places=2)
    total = models.DecimalField(max_digits=16, decimal_places=2)
    # The charges of the run's own month alone, with VAT. Empty if it bills none.
    month_total = models.DecimalField(max_digits=16, decimal_places=2, null=True)
    # The net correction of each earlier month, as {"2026-01": "-12.50"}. Empty if it corrects none.
    corrections = models.JSONField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.contract_id}: {self.total}"

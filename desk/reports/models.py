from django.db import models


class SalesTotal(models.Model):
    """Sums of issued lines, so that a report never reads millions of them. Emptied, it fills itself again."""

    # It sums the documents after the previous rows' last one, up to this one.
    last_document_id = models.BigIntegerField(db_index=True)
    month = models.DateField(db_index=True)
    tariff = models.CharField(max_length=50, blank=True)
    group = models.CharField(max_length=20, blank=True)
    charge = models.CharField(max_length=50)
    kwh = models.BigIntegerField()
    net = models.DecimalField(max_digits=18, decimal_places=2)

    class Meta:
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} {self.charge}"

from django.db import models
from django.db.models import F, Q

from invoicing.receivables.models.ledger import Entry


class DebtBlock(models.Model):
    """For some days, so much of a debt is treated apart, for a reason. It stays on the account."""

    class Reason(models.TextChoices):
        DISPUTE = "dispute", "a complaint disputes it"
        # These two leave it overdue. It gets no reminders, and payments that do not name it reach it last.
        ENFORCEMENT = "enforcement", "it is in a case of enforcement"
        INSOLVENCY = "insolvency", "it is claimed in insolvency, and earns no more interest"
        # These two have no amount. They stop limitation, which starts again on the day they are lifted.
        COURT_ACTION = "court_action", "a court has it"
        ACKNOWLEDGED = "acknowledged", "the debtor has acknowledged it"

    IN_A_CASE = (Reason.ENFORCEMENT, Reason.INSOLVENCY)
    STOP_LIMITATION = (Reason.COURT_ACTION, Reason.ACKNOWLEDGED)

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="blocks")
    reason = models.CharField(max_length=12, choices=Reason)
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    first_day = models.DateField()
    # The first day on which it no longer holds.
    lifted_on = models.DateField(null=True)
    placed_by = models.CharField(max_length=150, blank=True)
    lifted_by = models.CharField(max_length=150, blank=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["entry", "reason"], condition=Q(lifted_on=None), name="one_block_for_a_reason"
            ),
            models.CheckConstraint(condition=Q(amount__gte=0), name="blocked_amount_is_not_negative"),
            models.CheckConstraint(condition=Q(lifted_on__gte=F("first_day")), name="block_is_lifted_after_it_begins"),
        ]

    def __str__(self) -> str:
        return f"{self.entry_id} {self.reason}: {self.amount}"

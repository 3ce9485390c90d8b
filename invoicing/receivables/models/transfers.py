from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.models import Permanent
from invoicing.receivables.models.ledger import Entry


class Transfer(Permanent):
    """So much of an entry moved to another customer's account. It stands until its two entries are reversed."""

    class Cause(models.TextChoices):
        SUCCESSION = "succession", _("heir or successor")
        MERGER = "merger", _("duplicate customer")
        WRONG_PAYER = "wrong_payer", _("wrong payer")
        SUBSIDY = "subsidy", _("subsidy")

    cause = models.CharField(max_length=12, choices=Cause)
    origin = models.ForeignKey(Entry, models.PROTECT, related_name="transfers")
    giver = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    taker = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    outgoing = models.OneToOneField(Entry, models.PROTECT, related_name="transfer_out")
    incoming = models.OneToOneField(Entry, models.PROTECT, related_name="transfer_in")
    # The transfer that this one takes partly back, because its origin was corrected or cancelled.
    follows = models.ForeignKey("self", models.PROTECT, null=True, related_name="followers")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.origin_id}: {self.giver_id} > {self.taker_id}"


# The taker steps into the giver's place, so the entry's reference, disputes and corrections go there too.
SUCCESSIONS = (Transfer.Cause.SUCCESSION.value, Transfer.Cause.MERGER.value)

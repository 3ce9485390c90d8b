"""Proof that each subsidy claims what it should of the months billed, and that the ledger holds those claims."""

from collections.abc import Iterator

from django.db.models import F, Sum
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from invoicing.receivables.models import Claim, Subsidy, Transfer
from invoicing.receivables.subsidy_shares import load_subsidised

CONTRACTS_A_BATCH = 200


def wrong_claims() -> Iterator[str]:
    claimed = Claim.objects.order_by().values_list("contract")
    ids = sorted(Subsidy.objects.order_by().values_list("contract", flat=True).union(claimed))
    for start in range(0, len(ids), CONTRACTS_A_BATCH):
        for contract in load_subsidised(ids[start : start + CONTRACTS_A_BATCH]).values():
            for subsidy, month, _payer_id, amount in contract.differences(contract.months):
                names = {"subsidy": subsidy, "month": formatting.month(month), "amount": formatting.amount(amount)}
                yield _("The claim of subsidy %(subsidy)s for %(month)s is off by %(amount)s. Save it again.") % names
    transfers = Transfer.objects.filter(cause=Transfer.Cause.SUBSIDY).annotate(claimed=Sum("claims__amount", default=0))
    unequal = transfers.exclude(claimed=F("incoming__amount"))
    undone = transfers.filter(incoming__reversal__isnull=False)
    for rows in (unequal, undone):
        for number in rows.values_list("origin__code", flat=True):
            yield _("The subsidy of document %s is booked otherwise than it is claimed.") % number

"""Debits in a file that ask for more than their bill has open now, as it was cancelled, lowered or paid since."""

from django.db.models import Exists, F, Q, QuerySet
from django.db.models.functions import Coalesce
from django.db.models.lookups import GreaterThan

from heatbilling.core.money import ZERO
from invoicing.receivables.models import Collection, DebitFile
from invoicing.receivables.sent_debits import STILL_ASKED, payments_of_debit

# Written as `amount__gt`, it would get inner joins to both kinds of plan, and so match no debit.
MORE_THAN_IS_OPEN = Q(GreaterThan(F("amount"), Coalesce(STILL_ASKED, ZERO)))


def outdated_debits(file: DebitFile) -> QuerySet[Collection]:
    """Rejected ones count too: they stay in the file, and the bank would try them again."""
    return file.collections.filter(MORE_THAN_IS_OPEN, ~Exists(payments_of_debit()))

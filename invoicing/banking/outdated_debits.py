"""Debits in a file that ask for more than their bill has open now, as it was cancelled, lowered or paid since."""

from django.db.models import Exists, F, Q, QuerySet

from invoicing.receivables.models import Collection, DebitFile
from invoicing.receivables.sent_debits import payments_of_debit

MORE_THAN_IS_OPEN = Q(document__entry__open=None) | Q(document__entry__open__amount__lt=F("amount"))


def outdated_debits(file: DebitFile) -> QuerySet[Collection]:
    """Rejected ones count too: they stay in the file, and the bank would try them again."""
    return file.collections.filter(MORE_THAN_IS_OPEN, ~Exists(payments_of_debit()))

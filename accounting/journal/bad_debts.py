"""The postings of VAT on bad debts and of the bad-debt allowance. It reads nothing."""

from collections.abc import Sequence
from decimal import Decimal

from accounting.journal.rules import Case, Posted
from accounting.models import Purpose
from accounting.models.journal import BAD_DEBT


def relief_postings(rates: Sequence[Sequence[str]]) -> list[Posted]:
    """The write-off cost the whole debt. Its VAT comes back, and its net is marked as the base for the VAT summary."""
    postings = []
    for rate, net, vat in (map(Decimal, row) for row in rates):
        postings += [
            Posted(Case(Purpose.VAT.value, vat_rate=rate), vat),
            Posted(Case(Purpose.WRITE_OFF.value, BAD_DEBT, vat_rate=rate), net),
            Posted(Case(Purpose.WRITE_OFF.value), -net - vat),
        ]
    return [each for each in postings if each.amount]


def allowance_postings(change: Decimal) -> list[Posted]:
    return [Posted(Case(Purpose.IMPAIRMENT.value), change), Posted(Case(Purpose.ALLOWANCE.value), -change)]

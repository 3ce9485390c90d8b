"""One sum that the bank credits for a block of our direct debits, and the bills that it pays."""

import re
from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from decimal import Decimal

from django.db.models import Exists, Q

from heatbilling.core.money import ZERO
from invoicing.banking.clues import clues_of
from invoicing.banking.debits import Debit, debits_of
from invoicing.banking.models import BankLine
from invoicing.receivables.models import Collection
from invoicing.receivables.sent_debits import awaited_debits, payments_of_debit

# A file's code, or a block's, which adds the day and the scheme.
_OUR_CODE = re.compile(r"DD\d{8}-\d+(?:-\d{6}[CB])?", flags=re.ASCII)
# The search for the debits that a sum lacks gives up after this many steps.
_MOST_STEPS = 1_000_000


@dataclass
class BlockSplitter:
    """For one import. It remembers which debits the sums held and lacked, until they are booked."""

    paid: set[int] = field(default_factory=set)
    lacking: dict[int, BankLine] = field(default_factory=dict)

    def split(self, line: BankLine) -> list[BankLine]:
        """A line for each bill and one for the bank's charge, or the line itself if it is no such sum."""
        code = _OUR_CODE.search(f"{line.batch_code} {line.reference} {line.end_to_end_id} {line.text}")
        is_single = (
            line.entry_amount is not None or line.mandate_code or (clues_of(line).numbers and not line.is_lump_sum)
        )
        if code is None or line.amount <= 0 or line.is_reversal or is_single:
            return [line]
        rows = Collection.objects.filter(
            Q(block=code[0]) | Q(block__startswith=f"{code[0]}-"), status=Collection.Status.SENT
        )
        rows = rows.select_related("document", "cover", "instalment", "mandate")
        rows = rows.defer("document__particulars", "cover__particulars")
        sent = debits_of(rows.order_by("pk"))
        named = [each for each in sent if each.bill.reference == line.end_to_end_id]
        for charge in dict.fromkeys([line.charge, ZERO]):
            if paid := _debits_in(line.amount + charge, named or sent):
                self.paid.update(each.pk for debit in paid for each in debit.collections)
                blocks = {debit.first.block for debit in paid}
                self.lacking |= {
                    each.pk: line for debit in named or sent for each in debit.collections if each.block in blocks
                }
                return [_part(line, each) for each in paid] + ([_charge(line)] if charge else [])
        line.is_lump_sum |= len(named or sent) > 1
        return [line]

    def record_rejections(self, *, decided_by: str) -> int:
        """Call it once the lines are booked. Returns how many debits the sums lacked that no report had rejected."""
        if not self.paid:
            return 0
        Collection.objects.filter(Exists(payments_of_debit()), pk__in=self.paid).update(
            rejected_on=None, reject_reason=""
        )
        return sum(
            awaited_debits().filter(pk=pk).update(rejected_on=line.ledger_date, decided_by=decided_by)
            for pk, line in self.lacking.items()
            if pk not in self.paid
        )


def _amount(debits: Sequence[Debit]) -> Decimal:
    return sum((each.amount for each in debits), ZERO)


def _debits_in(amount: Decimal, sent: list[Debit]) -> list[Debit]:
    """All of them, those not rejected, or else the only selection that gives the amount."""
    standing = [each for each in sent if each.first.rejected_on is None]
    for debits in (standing, sent):
        if _amount(debits) == amount:
            return debits
    blocks = [[each for each in standing if each.first.block == code] for code in {each.first.block for each in sent}]
    if len(blocks) != 1:
        fitting = [debits for debits in blocks if _amount(debits) == amount]
        return fitting[0] if len(fitting) == 1 else []
    for debits in (standing, sent):
        if lacking := _only_selection([each.amount for each in debits], _amount(debits) - amount):
            return [each for place, each in enumerate(debits) if place not in lacking]
    return []


def _only_selection(amounts: list[Decimal], total: Decimal) -> set[int]:
    """The places of the amounts that add up to the total, if no other selection does."""
    ways = Counter({ZERO: 1})
    last_added: dict[Decimal, int] = {}
    steps = 0
    for place, amount in enumerate(amounts):
        steps += len(ways)
        if steps > _MOST_STEPS or ways[total] > 1:
            return set()
        for so_far, count in list(ways.items()):
            if so_far + amount <= total:
                ways[so_far + amount] += count
                last_added.setdefault(so_far + amount, place)
    places = set()
    left = total if ways[total] == 1 else ZERO
    while left:
        places.add(last_added[left])
        left -= amounts[last_added[left]]
    return places


def _part(whole: BankLine, debit: Debit) -> BankLine:
    part = _of(whole, debit.amount)
    part.entry_amount = whole.amount
    part.reference = part.end_to_end_id = debit.bill.reference
    part.mandate_code, part.account = debit.first.mandate.code, debit.first.mandate.iban
    return part


def _charge(whole: BankLine) -> BankLine:
    return _of(whole, -whole.charge)


def _of(whole: BankLine, amount: Decimal) -> BankLine:
    part = copy(whole)
    part.pk, part.amount, part.charge, part.is_lump_sum = None, amount, ZERO, False
    part.text = part.reference = part.name = part.doubt = ""
    return part

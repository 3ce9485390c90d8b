"""What every reader gives, whatever the file's format."""

import datetime
from dataclasses import dataclass
from decimal import Decimal

from heatbilling.core.money import ZERO


@dataclass(frozen=True, slots=True, kw_only=True)
class Transaction:
    """One payment. Money in is positive. The name and account are the other party's."""

    date: datetime.date
    amount: Decimal
    currency: str
    value_date: datetime.date | None = None
    reference: str = ""
    text: str = ""
    name: str = ""
    account: str = ""
    end_to_end_id: str = ""
    mandate_code: str = ""
    # The bank's own identifiers, of this payment and of the entry that holds it. Neither is always unique.
    bank_reference: str = ""
    entry_reference: str = ""
    # The whole entry's amount, where this is one of several payments in it.
    entry_amount: Decimal | None = None
    batch_code: str = ""
    # The sum of several payments that the file does not list one by one.
    is_lump_sum: bool = False
    is_reversal: bool = False
    # What a returned payment was for, before the banks added their charges.
    original_amount: Decimal | None = None
    return_reason: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Statement:
    format: str
    code: str
    # Empty only where a CSV file does not name them.
    account: str
    currency: str
    transactions: tuple[Transaction, ...]
    opening: Decimal | None = None
    closing: Decimal | None = None
    # Entries that the bank has not booked yet. They are left out, and come again once it has.
    pending: int = 0

    @property
    def mismatch(self) -> Decimal:
        """By how much the closing balance exceeds what the opening balance and the entries give."""
        if self.opening is None or self.closing is None:
            return ZERO
        return self.closing - self.opening - sum(transaction.amount for transaction in self.transactions)


def tidy(text: str | None) -> str:
    """One line of printable text."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text or "").split())


def identifier(text: str | None) -> str:
    """Empty for the words that banks write where they have no identifier."""
    text = tidy(text)
    return "" if text.upper().replace(" ", "") in ("NOTPROVIDED", "NONREF", "NONE", "NRC", "SI99", "KREF+") else text

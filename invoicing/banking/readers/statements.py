"""What every reader gives, whatever the file's format."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from hashlib import sha256

from heatbilling.core.money import ZERO
from invoicing.documents.references import number_in

# It marks an entry's number that is only its place in the statement, and so changes with the days downloaded.
POSITION = "#"
# A payment that arrives short by more than this, with no charge named, is not taken to have been charged.
_LARGEST_UNNAMED_CHARGE = Decimal(50)
_WORD_END = re.compile(r"(?:SI ?\d{0,2} ?)?[\d-]*$|S$", flags=re.ASCII)
_WORD_START = re.compile(r"I?[\d-]+", flags=re.ASCII)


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

    # What follows is left out of `repr`, from which release 1.0.0 took a statement's digest.
    # The bank's charge to us, which it has taken out of the amount.
    charge: Decimal = field(default=ZERO, repr=False)
    entry_number: str = field(default="", repr=False)
    # The payment's own identifier, which every bank on its way keeps.
    uetr: str = field(default="", repr=False)
    block_in_details: str = field(default="", repr=False)
    # A debit written with a minus. It is read as money out until the whole statement has been seen.
    is_negative_debit: bool = field(default=False, repr=False)

    def charge_apart(self) -> "Transaction":
        return replace(self, amount=-self.charge, charge=ZERO, is_reversal=False, is_lump_sum=False)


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

    number: int | None = field(default=None, repr=False)
    page: int | None = field(default=None, repr=False)
    closed_on: datetime.date | None = field(default=None, repr=False)
    rows_left_out: tuple[int, ...] = field(default=(), repr=False)
    # The places of its file in an archive and of its sheet in a workbook, and the name of that file.
    source: tuple[int, ...] = field(default=(), repr=False)
    file_name: str = field(default="", repr=False)
    # What else the reader has to tell staff.
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def first_digest(self) -> str:
        """The digest as release 1.0.0 took it."""
        return sha256(repr(self).encode()).hexdigest()

    @property
    def digest(self) -> str:
        marks = [(each.entry_number, each.uetr) for each in self.transactions]
        return sha256(repr((self, self.number, self.page, self.closed_on, marks)).encode()).hexdigest()

    @property
    def mismatch(self) -> Decimal:
        """By how much the closing balance exceeds what the opening balance and the entries give."""
        if self.opening is None or self.closing is None:
            return ZERO
        return self.closing - self.opening - sum(transaction.amount for transaction in self.transactions)


def with_negative_debits_settled(statement: Statement) -> Statement:
    """Some banks write every debit with a minus. Beside debits without one, it is a debit that was taken back.

    The balances decide, where there are any that fit.
    """
    if not any(each.is_negative_debit for each in statement.transactions):
        return statement
    turned = (
        replace(each, amount=-each.amount, is_reversal=True) if each.is_negative_debit else each
        for each in statement.transactions
    )
    other = replace(statement, transactions=tuple(turned))
    if bool(statement.mismatch) != bool(other.mismatch):
        return other if statement.mismatch else statement
    plain = any(each.amount < 0 and not (each.is_negative_debit or each.is_reversal) for each in statement.transactions)
    return other if plain else statement


def charge_in(transaction: Transaction, *, stated: Decimal, instructed: Decimal | None = None) -> Decimal:
    """The bank's charge within a payment or a return. What the payer instructed is surer than what the bank states."""
    amount = transaction.amount
    if instructed is None:
        return stated if amount > 0 or stated < -amount else ZERO
    short = instructed - amount if amount > 0 else -amount - instructed
    return short if short == stated or 0 < short <= min(_LARGEST_UNNAMED_CHARGE, abs(amount)) else ZERO


def unwrapped(lines: Iterable[str], *, width: int = 0) -> str:
    """Lines as one, with a reference put together again where a line ended inside it.

    A line of `width` or more was cut wherever it had got to, unless it ends with a whole reference.
    """
    text, was_full = "", False
    for line in lines:
        end, start = _WORD_END.search(text[-40:]), _WORD_START.match(line.lstrip())
        before, after = end[0] if end else "", start[0] if start else ""
        is_whole = bool(after and "-" not in before and number_in(before))
        if before and after and not is_whole and number_in(before + after) and not number_in(after):
            text += line.lstrip()
        else:
            text += line if was_full and not is_whole else f" {line}"
        was_full = 0 < width <= len(line)
    return tidy(text)


def tidy(text: str | None) -> str:
    """One line of printable text."""
    composed = unicodedata.normalize("NFC", text or "")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in composed).split())


def identifier(text: str | None) -> str:
    """Empty for the words that banks write where they have no identifier."""
    text = tidy(text)
    return "" if text.upper().replace(" ", "") in ("NOTPROVIDED", "NONREF", "NONE", "NRC", "SI99", "KREF+") else text

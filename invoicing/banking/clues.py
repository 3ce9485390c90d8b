"""What a payment's reference and text say about the bill that it is for. Nothing here reads the database."""

import re
from string import digits
from typing import NamedTuple

from invoicing.banking.models import BankLine
from invoicing.documents.references import number_in

_WORD = re.compile(r"(?<![\d-])(?:SI ?\d\d ?)?\d[\d-]{4,24}(?<!-)", flags=re.ASCII | re.IGNORECASE)


class Clues(NamedTuple):
    # The reference or text as a whole, and any reference inside them that has its check digit.
    certain: list[str]
    # Numbers such as 2026-000012, which have no check digit: they may be mistyped, or the payer's own.
    mentioned: list[str]

    @property
    def numbers(self) -> frozenset[str]:
        return frozenset(number for text in self.certain + self.mentioned if (number := number_in(text)))


def words_with_digits(line: BankLine) -> list[str]:
    return _WORD.findall(f"{line.reference} ; {line.text}")[:200]


def clues_of(line: BankLine) -> Clues:
    words = [word for word in words_with_digits(line) if number_in(word)]
    certain = [line.reference or line.text, *(word for word in words if "-" not in word)]
    if line.reference and number_in(line.text):
        certain.append(line.text)
    # Slovenian banks put the payer's own reference there, so it counts only on a direct debit or a return.
    if (line.mandate_code or line.is_reversal) and number_in(line.end_to_end_id):
        certain.append(line.end_to_end_id)
    mentioned = [text for text in dict.fromkeys(certain + words) if "-" in text and number_in(text)]
    return Clues([text for text in certain if text and text not in mentioned], mentioned)


def near_numbers(line: BankLine) -> set[str]:
    """The document numbers whose reference is one slip of the hand away from what the payer wrote."""
    numbers = set()
    for word in [line.reference, *words_with_digits(line)[:3]]:
        typed = re.sub(r"\D", "", re.sub(r"(?i)^SI ?\d\d", "", word), flags=re.ASCII).lstrip("0")
        if not 10 <= len(typed) <= 13 or number_in(word):
            continue
        variants = set()
        for place in range(len(typed) + 1):
            before, after = typed[:place], typed[place:]
            variants |= {before + after[1:], before + after[1:2] + after[:1] + after[2:]}
            variants |= {before + digit + rest for digit in digits for rest in (after, after[1:])}
        numbers |= {number for variant in variants if (number := number_in(variant))}
    return numbers

"""Numbers that a payment can name, and the payment references made from them.

A document's number starts with its year. Every other kind has a `Series` in the year's place, so no two collide.
"""

import re
from enum import IntEnum, unique


@unique
class Series(IntEnum):
    """To add a kind, take the next free value and give it a finder in `invoicing.receivables.references`.

    References are printed and stand in payers' standing orders, so a value never changes and is never used again.
    """

    PREPAYMENT_DEMAND = 9000
    CUSTOMER = 9001
    COVER = 9002
    CLAIM_STATEMENT = 9003
    INSTALMENT_PLAN = 9004
    INSTALMENT = 9005
    COURT_CASE = 9006

    def number(self, record_id: int) -> str:
        return document_number(self.value, record_id)

    def reference(self, record_id: int, *, country: str) -> str:
        return payment_reference(number=self.number(record_id), country=country)

    def id_in(self, number: str) -> int | None:
        """The record's id, if `number_in` found a number of this series."""
        record_id = int(number.partition("-")[2][:18])
        return record_id if number == self.number(record_id) else None


def document_number(year: int, serial: int) -> str:
    return f"{year}-{serial:06}"


def check_digit(digits: str) -> int:
    """The SI12 check digit: weights 2, 3, 4... from the right, modulo 11."""
    check = 11 - sum(int(digit) * weight for weight, digit in enumerate(reversed(digits), start=2)) % 11
    return 0 if check >= 10 else check


def payment_reference(*, number: str, country: str) -> str:
    """The number's digits and a check digit. Slovenian banks also want the model, SI12."""
    digits = number.replace("-", "")
    return f"{'SI12' if country == 'SI' else ''}{digits}{check_digit(digits)}"


def spaced(reference: str) -> str:
    """As it is printed, with the model apart."""
    return reference.replace("SI12", "SI12 ")


def number_in(reference: str) -> str | None:
    """The number that a payer's reference names exactly: as a reference, or as the number itself."""
    text = "".join(reference.split()).upper()
    if match := re.fullmatch(r"(?:SI00|SI99)?(\d{4}-\d{6,})", text, flags=re.ASCII):
        return match[1]
    match = re.fullmatch(r"(?:SI12)?0*([1-9]\d{3})(\d{6,})(\d)", text, flags=re.ASCII)
    if match and check_digit(match[1] + match[2]) == int(match[3]):
        return f"{match[1]}-{match[2]}"
    return None

"""Document numbers and the payment references made from them."""

import re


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


def number_in(reference: str) -> str | None:
    """The document number that a payer's reference names exactly: as a reference, or as the number itself."""
    text = "".join(reference.split()).upper()
    if match := re.fullmatch(r"(?:SI00|SI99)?(\d{4}-\d{6,})", text, flags=re.ASCII):
        return match[1]
    match = re.fullmatch(r"(?:SI12)?0*([1-9]\d{3})(\d{6,})(\d)", text, flags=re.ASCII)
    if match and check_digit(match[1] + match[2]) == int(match[3]):
        return f"{match[1]}-{match[2]}"
    return None

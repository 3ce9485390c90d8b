"""A bank's CSV export, in a layout that staff have saved."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from heatbilling.core.money import CURRENCY_SIGNS
from heatbilling.tables import dates, numbers
from heatbilling.tables.sheets import HEAD_ROWS, Sheet, SourceFile, text_sheet
from heatbilling.tables.vocabulary import fold
from invoicing.banking.models import CsvLayout
from invoicing.banking.readers.statements import Statement, Transaction, identifier, tidy

_CURRENCY_OF_SIGN = {sign: code for code, sign in CURRENCY_SIGNS.items()}


class UnknownLayout(Refused):
    def __init__(self, headings: list[str]) -> None:
        message = _("This is neither camt nor MT940, and no saved CSV layout fits its headings: %s.")
        super().__init__(message % ", ".join(headings), code="unknown_layout")
        self.headings = headings


def read_csv(content: bytes, layouts: Sequence[CsvLayout]) -> list[Statement]:
    known = {fold(heading) for layout in layouts for heading in layout.headings.values()}
    sheet = text_sheet(SourceFile("", content), encoding="", is_heading=lambda cell: fold(cell) in known)
    layout, header_number, places = _find_layout(sheet, layouts)
    by_account: dict[str, list[Transaction]] = {}
    left_out = 0
    for number, cells in sheet.rows():
        row = {name: tidy(cells[place]) if place < len(cells) else "" for name, place in places.items()}
        is_dated, has_amount = any(letter.isdigit() for letter in row["date"]), row["amount"] or row.get("out")
        if number <= header_number or not (is_dated or has_amount):
            continue
        # A total, a balance, a repeated header, or a payment that is not booked yet.
        if not (is_dated and has_amount):
            left_out += 1
            continue
        try:
            by_account.setdefault(compact(row.get("own_account", "")), []).append(_transaction(row, layout))
        except Refused as refusal:
            raise Refused(
                _("Row %(row)s: %(cause)s") % {"row": number, "cause": refusal}, code="unreadable_row"
            ) from refusal
    return [
        Statement(format="csv", code="", account=account, currency="", transactions=tuple(found), pending=left_out)
        for account, found in (by_account or {"": []}).items()
    ]


def _fitting(sheet: Sheet, layouts: Sequence[CsvLayout]) -> Iterator[tuple[CsvLayout, int, dict[str, int]]]:
    for layout in layouts:
        wanted = {name: fold(heading) for name, heading in layout.headings.items()}
        for number, cells in islice(sheet.rows(), HEAD_ROWS):
            headings = [fold(cell) for cell in cells]
            if set(wanted.values()) <= set(headings):
                yield layout, number, {name: headings.index(heading) for name, heading in wanted.items()}
                break


def _find_layout(sheet: Sheet, layouts: Sequence[CsvLayout]) -> tuple[CsvLayout, int, dict[str, int]]:
    """The layout that names the most of the file's columns, its header's row, and each value's place."""
    found = sorted(_fitting(sheet, layouts), key=lambda fit: -len(fit[2]))
    if len(found) > 1 and len(found[0][2]) == len(found[1][2]):
        raise Refused(
            _("Several saved layouts fit this file: %s.") % f"{found[0][0]}, {found[1][0]}", code="ambiguous_layout"
        )
    if not found:
        rows = (
            [tidy(cell)[:100] for cell in cells if cell.strip()] for _number, cells in islice(sheet.rows(), HEAD_ROWS)
        )
        raise UnknownLayout(max(rows, key=len, default=[])[:50])
    return found[0]


def _transaction(row: dict[str, str], layout: CsvLayout) -> Transaction:
    amount = _amount(row["amount"], layout) - abs(_amount(row.get("out", ""), layout))
    if layout.direction_column:
        if not row["direction"]:
            raise Refused(_("The column %s is empty.") % layout.direction_column, code="empty_cell")
        amount = amount if row["direction"].casefold() == layout.credit_mark.casefold() else -abs(amount)
    currency = compact(row.get("currency", ""))
    return Transaction(
        date=_date(row["date"], layout),
        amount=amount,
        currency=_CURRENCY_OF_SIGN.get(currency, currency),
        reference=identifier(row.get("reference")),
        text=row.get("text", ""),
        name=row.get("name", ""),
        account=compact(row.get("account", "")),
        bank_reference=identifier(row.get("bank_reference")),
    )


def _amount(text: str, layout: CsvLayout) -> Decimal:
    signed = f"-{text[:-1].strip()}" if text.endswith("-") and len(text) > 1 else text
    amount = numbers.meanings(signed or "0").get(layout.decimal_mark)
    if amount is None:
        message = _("“%(text)s” is not an amount such as %(example)s.")
        raise Refused(
            message % {"text": text[:40], "example": layout.get_decimal_mark_display()}, code="invalid_amount"
        )
    return amount


def _date(text: str, layout: CsvLayout) -> date:
    moment = dates.meanings(text).get(layout.date_order)
    if moment is None:
        raise dates.not_a_date(text)
    return moment.date()

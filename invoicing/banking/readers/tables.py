"""A bank's CSV export or workbook, in a layout that staff have saved."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from heatbilling.core.money import CURRENCY_SIGNS, ZERO
from heatbilling.tables import dates, limits, numbers
from heatbilling.tables.reports import Unreadable
from heatbilling.tables.sheets import HEAD_ROWS, Sheet, SourceFile, overflow_test, text_sheet, too_many_cells
from heatbilling.tables.vocabulary import fold
from heatbilling.tables.workbooks import workbook_sheets
from invoicing.banking.models import CsvLayout
from invoicing.banking.readers.statements import Statement, Transaction, identifier, tidy, unwrapped

Row = dict[str, Any]
Fit = tuple[CsvLayout, int, dict[str, int]]

_CURRENCY_OF_SIGN = {sign: code for code, sign in CURRENCY_SIGNS.items()}
_WITH_CURRENCY = re.compile(r"(?P<before>[A-Z]{3}|KM|€)? ?(?P<number>.*?) ?(?P<after>[A-Z]{3}|KM|€)?")
# The whole of a cell that names a total or a balance, as `fold` gives it.
_TOTAL = re.compile(
    r"(zacetno|koncno|novo|staro|prejsnje|predhodno|pocetno|krajnje|zavrsno|prethodno|opening|closing)?"
    r"(stanje|saldo|balance|skupaj|ukupno|svega|total)(promet|nadan)?\d*"
)
_ROWS_NAMED = 20


class UnknownLayout(Refused):
    def __init__(self, headings: list[str]) -> None:
        message = _("This is neither camt nor MT940, and no saved CSV layout fits its headings: %s.")
        super().__init__(message % ", ".join(headings), code="unknown_layout", field="file")
        self.headings = headings


def read_csv(file: SourceFile) -> list[Statement]:
    layouts = _layouts()
    known = {fold(heading) for layout in layouts for heading in layout.headings.values()}
    with _naming_the_row():
        sheet = text_sheet(file, encoding="", is_heading=lambda cell: fold(cell) in known)
        if (fit := _find_layout(sheet, layouts)) is None:
            raise _unknown_layout(sheet)
        return _statements(sheet, *fit)


def read_workbook(file: SourceFile) -> list[Statement]:
    """Every sheet that a layout fits. An amount in cells that are merged downwards counts once."""
    layouts = _layouts()
    sheets, hidden = workbook_sheets(file, fill_merged=False)
    if not sheets:
        raise Refused(_("The file is empty."), code="empty_file", field="file")
    found, passed_over = [], list(hidden)
    for place, sheet in enumerate(sheets):
        if fit := _find_layout(sheet, layouts):
            with _naming_the_row(f"{sheet.names[0]}: "):
                found += [replace(statement, source=(place,)) for statement in _statements(sheet, *fit)]
        else:
            passed_over.append(sheet.names[0])
    if not found:
        raise _unknown_layout(max(sheets, key=lambda sheet: sheet.row_estimate))
    if passed_over:
        note = _("These sheets are hidden or fit no layout, and were not read: %s.") % ", ".join(passed_over)
        found[0] = replace(found[0], notes=(*found[0].notes, note))
    return found


def _layouts() -> list[CsvLayout]:
    return list(CsvLayout.objects.select_related("bank_account"))


@contextmanager
def _naming_the_row(place: str = "") -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        cause = str(error)
        if error.option == "encoding":
            cause = _("The file's encoding is not certain. Save the file as UTF-8.")
        text = _("Row %(row)s: %(cause)s") % {"row": error.row, "cause": cause} if error.row else cause
        raise Refused(place + text, code=error.code, field="file") from error


def _statements(sheet: Sheet, layout: CsvLayout, header_row: int, places: dict[str, int]) -> list[Statement]:
    usual_account = layout.bank_account.iban if layout.bank_account else ""
    by_account: dict[str, list[Transaction]] = {}
    left_out = []
    header = next(cells for number, cells in sheet.rows() if number == header_row)
    width = max(place + 1 for place, cell in enumerate(header) if _text(cell))
    overflows = overflow_test(sheet, header_row=header_row, width=width)
    for count, (number, cells) in enumerate(sheet.rows()):
        if count > limits.ROWS:
            raise limits.too_many_rows(limits.ROWS)
        if number <= header_row or cells == header:
            continue
        row = {name: cells[place] if place < len(cells) else "" for name, place in places.items()}
        if overflows(cells) and any(dates.meanings(_text(cell)) for cell in cells):
            raise too_many_cells(sheet, number)
        if not _is_payment(row, layout):
            left_out.append(number)
            continue
        try:
            account = compact(_text(row.get("own_account"))) or usual_account
            by_account.setdefault(account, []).append(_transaction(row, layout))
        except Unreadable as error:
            error.row = number
            raise
    statements = [
        Statement(format="csv", code="", account=account, currency="", transactions=tuple(found))
        for account, found in (by_account or {usual_account: []}).items()
    ]
    statements[0] = replace(statements[0], pending=len(left_out), rows_left_out=tuple(left_out[:_ROWS_NAMED]))
    return statements


def _is_payment(row: Row, layout: CsvLayout) -> bool:
    """Other rows are totals, balances, footers, or payments that are not booked yet."""
    texts = {name: _text(cell) for name, cell in row.items()}
    if not (any(map(str.isdigit, texts["date"])) and (texts["amount"] or texts.get("out"))):
        return False
    labels = [name for name, text in texts.items() if text and _TOTAL.fullmatch(fold(text))]
    if any(texts.get(name) and name not in labels for name in ("reference", "account", "name")):
        return True
    is_sentence = re.search(r"[^\W\d]{3}", texts["date"]) and layout.date_order not in dates.meanings(texts["date"])
    return not (labels or is_sentence)


def _fitting(sheet: Sheet, layouts: Sequence[CsvLayout]) -> Iterator[Fit]:
    for layout in layouts:
        wanted = {name: fold(heading) for name, heading in layout.headings.items()}
        for number, cells in islice(sheet.rows(), HEAD_ROWS):
            headings = [fold(_text(cell)) for cell in cells]
            if set(wanted.values()) <= set(headings):
                yield layout, number, {name: headings.index(heading) for name, heading in wanted.items()}
                break


def _find_layout(sheet: Sheet, layouts: Sequence[CsvLayout]) -> Fit | None:
    """The layout that names the most of the file's columns, its header's row, and each value's place."""
    found = sorted(_fitting(sheet, layouts), key=lambda fit: -len(fit[2]))
    if len(found) > 1 and len(found[0][2]) == len(found[1][2]):
        message = _("Several saved layouts fit this file: %s.") % f"{found[0][0]}, {found[1][0]}"
        raise Refused(message, code="ambiguous_layout", field="file")
    return found[0] if found else None


def _unknown_layout(sheet: Sheet) -> UnknownLayout:
    rows = ([_text(cell)[:100] for cell in cells if _text(cell)] for _number, cells in islice(sheet.rows(), HEAD_ROWS))
    return UnknownLayout(max(rows, key=len, default=[])[:50])


def _transaction(row: Row, layout: CsvLayout) -> Transaction:
    money_in, currency = _amount(row["amount"], layout)
    money_out, out_currency = _amount(row.get("out"), layout)
    if layout.direction_column:
        if not (direction := _text(row["direction"])):
            raise Unreadable(_("The column %s is empty.") % layout.direction_column, code="empty_cell")
        if direction.casefold() != layout.credit_mark.casefold():
            money_in, money_out = Decimal(0), money_out or money_in
    currency = compact(_text(row.get("currency"))) or currency or out_currency
    amount = money_in - abs(money_out)
    charge = abs(_amount(row.get("charge"), layout)[0])
    is_reversal = money_in < 0 and bool(layout.out_column or layout.direction_column)
    return Transaction(
        date=_date(row["date"], layout),
        amount=amount,
        currency=_CURRENCY_OF_SIGN.get(currency, currency),
        reference=identifier(_text(row.get("reference"))),
        text=_text(row.get("text")),
        name=_text(row.get("name")),
        account=compact(_text(row.get("account"))),
        bank_reference=identifier(_text(row.get("bank_reference"))),
        charge=charge if amount > 0 or charge < -amount else ZERO,
        is_reversal=is_reversal,
        is_negative_debit=money_out < 0 and not money_in,
    )


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else unwrapped(tidy(line) for line in str(cell).splitlines())


def _amount(cell: Any, layout: CsvLayout) -> tuple[Decimal, str]:
    """Also the currency, where the cell names it."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return numbers.from_float(cell), ""
    text = _text(cell)
    parts = _WITH_CURRENCY.fullmatch(text[: numbers.LONGEST + 10])
    signed = parts["number"] if parts and parts["number"] else text
    if len(signed) > 1 and (signed.endswith("-") or (signed[0], signed[-1]) == ("(", ")")):
        signed = f"-{signed[:-1].strip('( ')}"
    amount = numbers.meanings(signed or "0").get(layout.decimal_mark)
    if amount is None or parts is None:
        message = _("“%(text)s” is not an amount such as %(example)s.")
        raise Unreadable(
            message % {"text": text[:40], "example": layout.get_decimal_mark_display()}, code="invalid_amount"
        )
    return amount, parts["before"] or parts["after"] or ""


def _date(cell: Any, layout: CsvLayout) -> date:
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    moment = dates.meanings(_text(cell)).get(layout.date_order)
    if moment is None:
        raise dates.not_a_date(_text(cell))
    return dates.as_local(moment).date()

"""From cells to values. Where a cell could mean two things, the rest of its sheet decides, or else the user."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, lru_cache, partial
from typing import Any

from django.utils.translation import gettext as _

from heatbilling.core.money import round_to
from heatbilling.tables import dates, numbers
from heatbilling.tables.columns import Column, Kind
from heatbilling.tables.dates import Moment
from heatbilling.tables.decoding import LOCAL_LETTERS
from heatbilling.tables.reports import Unreadable
from heatbilling.tables.vocabulary import FLAGS, fold, spellings

NUMERIC = (Kind.NUMBER, Kind.WHOLE)
DATED = (Kind.DATE, Kind.MOMENT, Kind.MONTH)

# What people put where there is no number or date.
_NOTHING = frozenset({"-", "\N{EN DASH}", "\N{EM DASH}", "/", "n/a", "N/A", "NULL", "null"})
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_UNSTORABLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x9f\ud800-\udfff\ufffd]")
_ERROR_CELL = re.compile(r"#(?:N/[AV]|[A-Z]+(?:/0)?[!?]|#+)")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)
_GUARDED_FORMULA = re.compile(r"'+[=+\-@]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
# A spreadsheet takes these for numbers, and may write a postcode as `4.228` or `4228.0`.
_DIGITS_ONLY = ("postcode", "tax_number", "registration_number")
_AS_A_NUMBER = re.compile(r"(?:\d+|\d{1,3}(?:[., ]\d{3})+)(?:[.,]00?)?", re.ASCII)
_LAST_DAYS = ("end", "valid_to", "removed", "verified_until")
_SIGN_AROUND = re.compile(r"^(?:€|EUR|KM|BAM)\s*|\s*(?:€|EUR|KM|BAM)$")


class CodeFromNumber(str):
    """A code that a workbook held as a number, so that it may have lost leading zeros."""


class CellReader:
    """Reads the cells of one sheet. `texts` gives what is written in the named columns, for evidence."""

    def __init__(
        self,
        columns: Iterable[Column],
        texts: Callable[[tuple[str, ...]], Iterator[str]],
        *,
        delimiter: str = "",
        decimal_mark: str = "",
        date_order: str = "",
    ) -> None:
        self.delimiter, self.decimal_mark, self.date_order = delimiter, decimal_mark, date_order
        self.numeric = tuple(column.name for column in columns if column.kind in NUMERIC)
        self.dated = tuple(column.name for column in columns if column.kind in DATED)
        self.marks_in = cache(lambda names: numbers.marks_shown(texts(names)))
        self.orders = cache(lambda: dates.orders_shown(texts(self.dated)))
        self.groups_by = cache(lambda mark: any(numbers.is_grouped_by(mark, text) for text in texts(self.numeric)))
        self.settled_mark = cache(self._settle_mark)

    def reader(self, column: Column) -> Callable[[Any], Any]:
        """A function from a cell to its value, which raises Unreadable."""
        parse = partial(getattr(self, f"_{column.kind.name.lower()}"), column)
        nothing = () if column.kind in (Kind.TEXT, Kind.CODE) or column.required else _NOTHING

        def read(cell: Any) -> Any:
            if isinstance(cell, str):
                cell = self._tidy(cell)
            if cell is None or cell == "" or cell in nothing:
                if column.required:
                    raise Unreadable(_("A value is needed here."))
                return column.default
            return parse(cell)

        # Dates and codes repeat from row to row.
        return read if column.kind in NUMERIC else lru_cache(maxsize=1 << 17, typed=True)(read)

    def _tidy(self, text: str) -> str:
        if not (text.isascii() and text.isprintable()):
            if _UNSTORABLE.search(text):
                raise Unreadable(_("The text holds a damaged or control character. Type it again."))
            if _is_garbled(text):
                message = _("The letters of “%s” were garbled when the file was saved. Open the original as UTF-8.")
                raise Unreadable(message % text[: dates.LONGEST])
            text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
        text = " ".join(text.split())
        if text.startswith(("#", "'", "=")):
            if _ERROR_CELL.fullmatch(text):
                raise Unreadable(_("The cell shows a spreadsheet's error, or a formula without a result."))
            if self.delimiter and _GUARDED_FORMULA.match(text):
                return text[1:]
            if self.delimiter and (formula := _TEXT_FORMULA.fullmatch(text)):
                return formula[1]
        return text

    def _text(self, column: Column, cell: Any) -> str:
        if isinstance(cell, str):
            if _SHORTENED.fullmatch(cell):
                raise _digits_lost(cell)
            is_formatted = column.name in _DIGITS_ONLY and _AS_A_NUMBER.fullmatch(cell)
            return re.sub(r"[.,]00?$|\D", "", cell) if is_formatted else cell
        if isinstance(cell, bool) or not isinstance(cell, int | float | Decimal):
            raise Unreadable(_("The spreadsheet turned this text into “%s”. Format the column as text.") % cell)
        if isinstance(cell, float) and abs(cell) >= 1e15:
            raise _digits_lost(cell)
        return f"{self._number(column, cell):f}"

    def _code(self, column: Column, cell: Any) -> str:
        text = self._text(column, cell)
        return text if isinstance(cell, str) else CodeFromNumber(text)

    def _number(self, column: Column, cell: Any) -> Decimal:
        if isinstance(cell, str):
            value = self._written_number(column, cell)
        elif isinstance(cell, float):
            value = numbers.from_float(cell)
        elif isinstance(cell, int | Decimal) and not isinstance(cell, bool) and Decimal(cell).is_finite():
            value = Decimal(cell)
        else:
            raise numbers.not_a_number(str(cell))
        if abs(value.adjusted()) > numbers.LONGEST:
            raise numbers.not_a_number(str(cell))
        whole, _point, decimals = f"{value:f}".partition(".")
        decimals = decimals.rstrip("0")
        if column.rounded_to is not None and len(decimals) > column.rounded_to:
            return round_to(value, column.rounded_to)
        return Decimal(f"{whole}.{decimals}")

    def _written_number(self, column: Column, text: str) -> Decimal:
        bare = text
        marks = numbers.fitting_marks(bare) or numbers.fitting_marks(bare := _without_sign(column, text))
        if not marks:
            if _SHORTENED.fullmatch(text):
                raise Unreadable(_("“%s” is not a number with all its digits. Format the column as a number.") % text)
            raise numbers.not_a_number(text)
        if len(marks) == 1 or not ("." in bare or "," in bare):
            return numbers.read_with(marks[0], bare)
        if mark := self.settled_mark(column.name, "." in bare):
            return numbers.read_with(mark, bare)
        raise numbers.ambiguous(text, numbers.meanings(bare))

    def _settle_mark(self, name: str, has_point: bool) -> str:
        """The decimal mark for a column's numbers such as `1.234`, or else such as `1,234`. Empty if in doubt."""
        point_among_commas = self.delimiter == "," and has_point
        if point_among_commas and not self.groups_by(numbers.POINT):
            return numbers.POINT
        if self.decimal_mark:
            return self.decimal_mark
        marks = self.marks_in((name,)) or self.marks_in(self.numeric)
        # In a country with decimal commas, one hand-typed `12.5` does not prove that `12,345` means twelve thousand.
        drops_comma = self.delimiter != "," and not has_point and marks == {numbers.POINT}
        is_doubtful = (drops_comma and not self.groups_by(numbers.COMMA)) or point_among_commas
        return "" if len(marks) != 1 or is_doubtful else next(iter(marks))

    def _whole(self, column: Column, cell: Any) -> int:
        value = self._number(column, cell)
        if value != value.to_integral_value():
            raise Unreadable(_("“%s” is not a whole number.") % cell)
        return int(value)

    def _stamp(self, cell: Any) -> datetime:
        stamp = None
        if isinstance(cell, datetime):
            stamp = cell
        elif isinstance(cell, date):
            stamp = datetime.combine(cell, dates.MIDNIGHT)
        elif isinstance(cell, int | float) and cell < 1e6:
            stamp = dates.from_serial(cell)
        elif found := dates.meanings(str(cell).removesuffix(".0")):
            stamp = next(iter(found.values()))
            if len(set(found.values())) > 1:
                orders = {self.date_order} if self.date_order else self.orders()
                if len(orders) != 1:
                    raise dates.ambiguous(cell, found)
                stamp = found[next(iter(orders))]
        if stamp is None or stamp.year not in dates.YEARS:
            raise dates.not_a_date(cell)
        return stamp

    def _date(self, column: Column, cell: Any) -> date | None:
        if column.name in _LAST_DAYS and dates.is_endless(cell):
            return None
        return self._day(cell)

    def _day(self, cell: Any) -> date:
        stamp = self._stamp(cell)
        return stamp.date() if stamp.time() == dates.MIDNIGHT else dates.as_local(stamp).date()

    def _moment(self, column: Column, cell: Any) -> Moment:
        stamp = self._stamp(cell)
        if stamp.time() != dates.MIDNIGHT:
            return dates.closing(stamp)
        has_clock = stamp.tzinfo or (isinstance(cell, str) and ":" in cell)
        return Moment(stamp.date(), dates.as_local(stamp) if has_clock else None)

    def _time(self, column: Column, cell: Any) -> time:
        if isinstance(cell, time):
            return cell
        with suppress(StopIteration):
            return next(iter(dates.meanings(f"2000-01-01 {cell}").values())).time()
        raise Unreadable(_("“%s” is not a time. Write it as 14:30.") % str(cell)[: dates.LONGEST])

    def _month(self, column: Column, cell: Any) -> date:
        # As a number, October's 2026.10 has become 2026.1.
        text = "" if isinstance(cell, float) and str(cell).endswith(".1") else str(cell).removesuffix(".0")
        try:
            return dates.month_named(text) or self._day(cell).replace(day=1)
        except Unreadable as error:
            if error.option:
                raise
            raise Unreadable(_("“%s” is not a month. Write it as 2026-01.") % str(cell)[: dates.LONGEST]) from error

    def _flag(self, column: Column, cell: Any) -> bool:
        flag = FLAGS.get(fold(cell)) if isinstance(cell, str) else {0: False, 1: True}.get(cell)
        if flag is None:
            raise Unreadable(_("“%s” is neither yes nor no.") % str(cell)[: dates.LONGEST])
        return flag

    def _choice(self, column: Column, cell: Any) -> str:
        if (choice := choice_named(str(cell), column.choices)) is None:
            message = _("“%(text)s” is not one of: %(choices)s.")
            raise Unreadable(message % {"text": str(cell)[: dates.LONGEST], "choices": ", ".join(column.choices)})
        return choice


def choice_named(text: str, choices: Iterable[str]) -> str | None:
    """The one choice that the text names in any language. `kW/month` is matched part by part."""
    if text in choices:
        return text
    parts = [fold(part) for part in re.sub(r"^(?:€|EUR|KM|BAM) ?/", "", text).split("/")]
    fitting = [
        choice
        for choice in choices
        if len(words := choice.split("/")) == len(parts)
        and all(part in spellings("values", word) for part, word in zip(parts, words, strict=True))
    ]
    return fitting[0] if len(fitting) == 1 else None


def _without_sign(column: Column, text: str) -> str:
    if column.name in ("price", "amount"):
        return _SIGN_AROUND.sub("", text)
    return text.removesuffix("%") if column.name == "percent" else text


def _is_garbled(text: str) -> bool:
    """Whether the text is UTF-8 that some program read as Windows text, and saved so."""
    for code_page in ("cp1250", "cp1252"):
        with suppress(UnicodeError):
            if set(text.encode(code_page).decode()) & set(LOCAL_LETTERS):
                return True
    return False


def _digits_lost(cell: object) -> Unreadable:
    return Unreadable(_("The spreadsheet shortened this code to %s. Format the column as text.") % cell)

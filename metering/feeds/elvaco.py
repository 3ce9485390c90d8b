"""The decoded value reports of Elvaco's CMe gateways, in which a header precedes each meter's rows."""

from collections import defaultdict
from collections.abc import Iterator

from django.utils.translation import gettext as _

from heatbilling.tables import dates
from heatbilling.tables.sheets import SourceFile, text_sheet
from metering.feeds.statuses import IN_ERROR_STATE, kamstrup_flags, status_byte_flags, status_of, undecoded_flags
from metering.feeds.telegrams import Quantity, Register, Telegram, moment_of, number_of, with_dates
from metering.units import JOULES, LITRES

METER, CREATED = "device-identification", "created"
QUANTITIES = {"energy": Quantity.ENERGY, "volume": Quantity.VOLUME}
# Kamstrup marks its cooling register with a code of its own.
OWN_QUANTITIES = {"KAM": {"energy manufacturer-specific-02": Quantity.COOLING}}
KAMSTRUP_INFO_CODE = "manufacturer-specific-ff-22"
ALLOCATOR_UNITS = ("hca", "units-for-hca", "units for hca")
UNITS = {unit.lower(): unit for unit in (*JOULES, *LITRES)}


def recognises(file: SourceFile) -> bool:
    return METER in file.head().lower()


def read(file: SourceFile) -> Iterator[Telegram]:
    encoding = "" if b"\0" in file.content[:100] else "iso-8859-1"
    sheet = text_sheet(file, encoding=encoding, is_heading=lambda text: text.strip().lower() in (METER, CREATED))
    header: list[str] = []
    for number, written in sheet.rows():
        cells = [cell.strip() for cell in written]
        if METER in (lowered := [cell.lower() for cell in cells]):
            header = lowered
        elif not header or len(cells) < len(list(filter(None, header))) or any(cells[len(header) :]):
            yield Telegram(number, problem=_("The row does not have the cells that its header names."))
        else:
            # Reversed, so that the first of two columns with one heading counts.
            yield _telegram(number, dict(reversed(list(zip(header, cells, strict=False)))))


def _iso(text: str) -> str:
    """Someone may have opened the report in a spreadsheet, and saved its dates in the local form."""
    stamps = set(dates.meanings(text).values())
    if len(stamps) != 1:
        return ""
    # A spreadsheet's day number holds the time too, and is whole at midnight.
    has_time = ":" in text or dates.SERIAL.fullmatch(text)
    return stamps.pop().isoformat() if has_time else stamps.pop().date().isoformat()


def _telegram(number: int, cells: dict[str, str]) -> Telegram:
    maker = cells.get("manufacturer", "").upper()
    stored: dict[str, dict[Quantity, Register]] = defaultdict(dict)
    in_error: dict[Quantity, Register] = {}
    times: dict[str, str] = {}
    flags = status_byte_flags(_whole(cells.get("status", "")), base=10)
    for heading, text in cells.items():
        # The description, unit, function, tariff, sub-unit and storage number.
        match [part.strip() for part in heading.replace(" no-error", "").split(",")] if text else []:
            case ["date" | "datetime", _unit, "inst-value", "0", "0", storage]:
                times[storage] = _iso(text)
            case [name, _unit, "inst-value", "0", "0", "0"] if name == KAMSTRUP_INFO_CODE and maker == "KAM":
                flags += kamstrup_flags(int(number_of(text) or 0))
            case [name, _unit, "inst-value", "0", "0", "0"] if name.startswith("error-flags"):
                flags += undecoded_flags(int(number_of(text) or 0))
            case [name, unit, "inst-value", "0", "0", storage] if register := _register(maker, name, unit, text):
                stored[storage].setdefault(register.quantity, register)
            case [name, unit, "err-value", "0", "0", "0"] if register := _register(maker, name, unit, text):
                in_error.setdefault(register.quantity, register)
    if in_error.keys() - stored["0"].keys():
        stored["0"] = in_error | stored["0"]
        flags.append(IN_ERROR_STATE)
    registers = with_dates({storage: found.values() for storage, found in stored.items()}, times)
    moment = moment_of(_iso(cells.get(CREATED, "")))
    return Telegram(number, cells[METER], moment, registers, cells.get("device-type", ""), status=status_of(flags))


def _register(maker: str, name: str, unit: str, text: str) -> Register | None:
    if name in ALLOCATOR_UNITS:
        return Register(Quantity.UNITS, number_of(text), "hca")
    quantity = QUANTITIES.get(name) or OWN_QUANTITIES.get(maker, {}).get(name)
    return Register(quantity, number_of(text), UNITS[unit]) if quantity and unit in UNITS else None


def _whole(text: str) -> str:
    """A spreadsheet may have saved 16 as 16,00."""
    return text if (number := number_of(text)) is None else str(int(number))

"""The decoded value reports of Elvaco's CMe gateways, in which a header precedes each meter's rows."""

from collections import defaultdict
from collections.abc import Iterator

from django.utils.translation import gettext as _

from heatbilling.tables import dates
from heatbilling.tables.sheets import SourceFile, text_sheet
from metering.feeds.telegrams import Quantity, Register, Telegram, billing_date_of, moment_of, number_of
from metering.units import JOULES, LITRES

METER, CREATED = "device-identification", "created"
QUANTITIES = {"energy": Quantity.ENERGY, "volume": Quantity.VOLUME}
# Kamstrup marks its cooling register with a code of its own.
OWN_QUANTITIES = {"KAM": {"energy manufacturer-specific-02": Quantity.COOLING}}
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
    quantities = QUANTITIES | OWN_QUANTITIES.get(cells.get("manufacturer", "").upper(), {})
    stored: dict[str, list[Register]] = defaultdict(list)
    times = {}
    for heading, text in cells.items():
        match [part.strip() for part in heading.split(",")]:
            # The description, unit, function, tariff, sub-unit and storage number.
            case ["date" | "datetime", _unit, "inst-value", "0", "0", storage] if text:
                times[storage] = text
            case [name, unit, "inst-value", "0", "0", storage] if name in quantities and unit in UNITS and text:
                stored[storage].append(Register(quantities[name], number_of(text), UNITS[unit]))
    registers = stored.pop("0", [])
    for storage, found in stored.items():
        if day := billing_date_of(_iso(times.get(storage, ""))):
            registers += [register._replace(billing_date=day) for register in found]
    moment = moment_of(_iso(cells.get(CREATED, "")))
    return Telegram(number, cells[METER], moment, registers, cells.get("device-type", ""))

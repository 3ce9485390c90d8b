"""libmbus' XML output, plain or normalised."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import cast

from django.utils.translation import gettext as _

from heatbilling.core.safe_xml import Element, parse_xml
from heatbilling.tables import limits
from heatbilling.tables.sheets import SourceFile
from metering.feeds.telegrams import Quantity, Register, Telegram, billing_date_of, moment_of, number_of

PREFIXES = {"my": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}

# The scale is in the text: `Energy (10 kWh)`, `Energy (0.1 MWh)`, `Volume (1e-2  m^3)`, `Volume (m m^3)`.
_UNIT = re.compile(
    r"(?:Energy|Volume) \( *(?P<factor>1e-?\d\d?|\d{1,4}(?:\.\d{1,4})?)? *"
    r"(?P<prefix>my|m|k|M|G|) *(?P<unit>Wh|J|m\^3)\)",
    re.ASCII,
)


def recognises(file: SourceFile) -> bool:
    return file.head().startswith("<") and "MBusData" in file.head()


def read(file: SourceFile) -> Iterator[Telegram]:
    root = parse_xml(file.content, max_bytes=limits.XML_BYTES, max_depth=limits.XML_DEPTH)
    return map(_telegram, root.iter("{*}MBusData"))


def _text(element: Element, *path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{name}" for name in path)) or "").strip()


def _telegram(data: Element) -> Telegram:
    row, meter = cast(int, data.sourceline), _text(data, "SlaveInformation", "Id")
    if not meter:
        return Telegram(row, problem=_("The record does not say which meter it is from."))
    # By storage number. The first record of a kind is the register: later ones differ in what the XML leaves out.
    stored: dict[str, dict[Quantity, Register]] = defaultdict(dict)
    times: dict[str, str] = {}
    received = ""
    for record in data.iterfind("{*}DataRecord"):
        is_main = all(_text(record, name) in ("", "0") for name in ("Tariff", "Device"))
        if not is_main or _text(record, "Function") != "Instantaneous value":
            continue
        storage, unit, value = _text(record, "StorageNumber") or "0", _text(record, "Unit"), _text(record, "Value")
        label = f"{quantity} ({unit})" if (quantity := _text(record, "Quantity")) else unit
        received = received or _text(record, "Timestamp")
        if label.lower().startswith("time point"):
            # The normalised form marks the meter's own clock as UTC, which it is not.
            times.setdefault(storage, value.removesuffix("Z"))
        elif register := _register(label, value):
            stored[storage].setdefault(register.quantity, register)
    registers = list(stored.pop("0", {}).values())
    for storage, found in stored.items():
        if day := billing_date_of(times.get(storage)):
            registers += [register._replace(billing_date=day) for register in found.values()]
    moment = moment_of(received) or moment_of(times.get("0"))
    return Telegram(row, meter, moment, registers, _text(data, "SlaveInformation", "Medium"))


def _register(label: str, text: str) -> Register | None:
    if not (match := _UNIT.fullmatch(label)):
        return None
    value, scale = number_of(text), Decimal(match["factor"] or 1).scaleb(PREFIXES[match["prefix"]])
    quantity, unit = (Quantity.VOLUME, "m3") if match["unit"] == "m^3" else (Quantity.ENERGY, match["unit"])
    return Register(quantity, None if value is None else value * scale, unit)

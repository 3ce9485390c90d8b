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
from metering.feeds.statuses import IN_ERROR_STATE, status_byte_flags, status_of, undecoded_flags
from metering.feeds.telegrams import Quantity, Register, Telegram, logged_moment, moment_of, number_of, with_dates

PREFIXES = {"my": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
# The sub-unit in which Kamstrup's older meters send their cooling energy.
KAMSTRUP_COOLING = "3"

# The scale is in the text: `Energy (10 kWh)`, `Energy (0.1 MWh)`, `Volume (1e-2  m^3)`, `Volume (m m^3)`.
_UNIT = re.compile(
    r"(?:Energy|Volume) \( *(?P<factor>1e-?\d\d?|\d{1,4}(?:\.\d{1,4})?)? *"
    r"(?P<prefix>my|m|k|M|G|) *(?P<unit>Wh|J|m\^3)\)",
    re.ASCII,
)
_DECLARATION = re.compile(rb"<\?xml[^>]{0,200}>")


def recognises(file: SourceFile) -> bool:
    head = file.head()
    return "<MBusData" in head or (head.startswith("<") and "MBusData" in head)


def read(file: SourceFile) -> Iterator[Telegram]:
    content = file.content
    if content.count(b"<MBusData") > (1 if file.head().startswith("<") else 0):
        # Answers that were appended to a log are documents in a row, perhaps with stamps between them.
        content = b'<?xml version="1.0" encoding="ISO-8859-1"?><log>' + _DECLARATION.sub(b"", content) + b"</log>"
    root = parse_xml(content, max_bytes=limits.XML_BYTES, max_depth=limits.XML_DEPTH)
    return map(_telegram, root.iter("{*}MBusData"))


def _text_before(element: Element) -> str:
    previous, parent = element.getprevious(), element.getparent()
    return (previous.tail if previous is not None else parent.text if parent is not None else "") or ""


def _text(element: Element, *path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{name}" for name in path)) or "").strip()


def _telegram(data: Element) -> Telegram:
    row, meter = cast(int, data.sourceline), _text(data, "SlaveInformation", "Id")
    if not meter:
        return Telegram(row, problem=_("The record does not say which meter it is from."))
    # By storage number. The first record of a kind is the register: later ones differ in what the XML leaves out.
    stored: dict[str, dict[Quantity, Register]] = defaultdict(dict)
    times: dict[str, str] = {}
    in_error: dict[Quantity, Register] = {}
    received, flags = "", status_byte_flags(_text(data, "SlaveInformation", "Status"), base=16)
    is_kamstrup = _text(data, "SlaveInformation", "Manufacturer") == "KAM"
    for record in data.iterfind("{*}DataRecord"):
        storage, unit, value = _text(record, "StorageNumber") or "0", _text(record, "Unit"), _text(record, "Value")
        label = f"{quantity} ({unit})" if (quantity := _text(record, "Quantity")) else unit
        function, device, register = _text(record, "Function"), _text(record, "Device"), _register(label, value)
        if is_kamstrup and device == KAMSTRUP_COOLING and register and register.quantity == Quantity.ENERGY:
            device, register = "", register._replace(quantity=Quantity.COOLING)
        if device not in ("", "0") or _text(record, "Tariff") not in ("", "0"):
            continue
        received = received or _text(record, "Timestamp")
        if function == "Value during error state" and register and storage == "0":
            in_error.setdefault(register.quantity, register)
        elif function != "Instantaneous value":
            continue
        elif label.lower().startswith("time point"):
            # The normalised form marks the meter's own clock as UTC, which it is not.
            times.setdefault(storage, value.removesuffix("Z"))
        elif label.lower().startswith("error flags") and storage == "0":
            flags += undecoded_flags(int(number_of(value) or 0))
        elif register:
            stored[storage].setdefault(register.quantity, register)
    if in_error.keys() - stored["0"].keys():
        stored["0"] = in_error | stored["0"]
        flags.append(IN_ERROR_STATE)
    registers = with_dates({storage: found.values() for storage, found in stored.items()}, times)
    moment = moment_of(received) or logged_moment(_text_before(data)) or moment_of(times.get("0"))
    medium = _text(data, "SlaveInformation", "Medium")
    return Telegram(row, meter, moment, registers, medium, status=status_of(flags))


def _register(label: str, text: str) -> Register | None:
    if "H.C.A" in label:
        return Register(Quantity.UNITS, number_of(text), "hca")
    if not (match := _UNIT.fullmatch(label)):
        return None
    value, scale = number_of(text), Decimal(match["factor"] or 1).scaleb(PREFIXES[match["prefix"]])
    quantity, unit = (Quantity.VOLUME, "m3") if match["unit"] == "m^3" else (Quantity.ENERGY, match["unit"])
    return Register(quantity, None if value is None else value * scale, unit)

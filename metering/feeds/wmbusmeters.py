"""wmbusmeters' JSON output, one telegram a line. Its drivers name the same register in different ways."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from heatbilling.tables import limits
from heatbilling.tables.decoding import encoding_of
from heatbilling.tables.reports import Unreadable
from heatbilling.tables.sheets import SourceFile, lines_of
from metering.feeds.telegrams import Quantity, Register, Telegram, billing_date_of, moment_of, number_of

UNITS = {"kwh": "kWh", "mwh": "MWh", "wh": "Wh", "mj": "MJ", "gj": "GJ", "m3": "m3", "l": "l"}
# The receiver's time, and failing that the meter's own clock.
CLOCKS = ("timestamp", "meter_datetime", "device_datetime", "device_date_time", "meter_date", "current_date")
# Names are given without their unit, the preferred one first.
PRESENT = (
    *("total_energy_consumption", "total_heating", "total_heat_energy", "total_energy", "heat", "total"),
    *("total_volume", "total_cooling_consumption", "total_cooling_energy", "total_energy_cooling", "total_cooling"),
)
# The fields that hold a billing date, with the fields that may hold the value on it.
ON_BILLING_DATE = {
    ("target_date", "target_datetime"): (
        *("target", "target_energy", "target_energy_consumption", "target_heat_energy", "target_cooling_energy"),
    ),
    ("set_date", "set_datetime"): ("energy_at_set_date", "consumption_at_set_date", "total_at_set_date"),
    ("due_date",): ("due_energy_consumption", "due_date", "due"),
    ("target_year_date",): ("target_year",),
    ("last_month_date", "last_month_measure_date"): ("last_month_energy_consumption", "last_month_total"),
    ("last_year_date",): ("last_year_energy_consumption", "last_year"),
    ("key_datetime",): ("key_datetime",),
    ("prev_month_datetime",): ("prev_1_month",),
    ("old_date",): ("energy_at_old_date",),
    ("at_date",): ("total_at_date",),
    ("historic_datetime",): ("historic",),
    ("reporting_date",): ("consumption_at_reporting_date",),
}
# These drivers' `target` is one month's consumption, and no state of the register.
TARGET_IS_CONSUMPTION = ("mkradio3a",)
_NUMBERED_DATE = re.compile(r"(prev_\d+_month|target_\d+|history_\d+)_date")


def recognises(file: SourceFile) -> bool:
    return file.suffix in (".json", ".jsonl", ".ndjson") or bool(re.search(r'^\[?\s*\{\s*"', file.head(), re.MULTILINE))


def read(file: SourceFile) -> Iterator[Telegram]:
    try:
        encoding = encoding_of(file.content)
    except Unreadable:
        # Only ASCII matters here, and one damaged line must not block the rest.
        encoding = "iso-8859-1"
    if re.match(r"\[|\{\s*\n", file.head()):
        yield from _indented(file, encoding)
        return
    for number, line in enumerate(lines_of(file.content, encoding), start=1):
        if line.strip():
            yield _telegram(number, _parse(line))


def _indented(file: SourceFile, encoding: str) -> Iterator[Telegram]:
    """A list of telegrams, or a single one over several lines."""
    limits.check_size(len(file.content), limits.UPLOAD_BYTES)
    document = _parse(file.content.decode(encoding).lstrip("\ufeff"))
    for number, fields in enumerate(document if isinstance(document, list) else [document], start=1):
        yield _telegram(number, fields)


def _parse(text: str) -> Any:
    try:
        return json.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError):
        return None


def _telegram(number: int, fields: Any) -> Telegram:
    if not isinstance(fields, dict) or not isinstance(fields.get("id"), str | int):
        return Telegram(number, problem=_("This is not a whole JSON telegram with an id."))
    registers = _registers(fields, PRESENT)
    for date_field, names in _billing_fields(fields):
        if day := billing_date_of(fields[date_field]):
            registers += [register._replace(billing_date=day) for register in _registers(fields, names)]
    moment = next(filter(None, (moment_of(fields.get(name)) for name in CLOCKS)), None)
    return Telegram(number, str(fields["id"]).strip(), moment, registers, str(fields.get("media")))


def _billing_fields(fields: dict[str, Any]) -> Iterator[tuple[str, tuple[str, ...]]]:
    if fields.get("meter") in TARGET_IS_CONSUMPTION:
        return
    for date_fields, names in ON_BILLING_DATE.items():
        if date_field := next((name for name in date_fields if name in fields), None):
            yield date_field, names
    for name in fields:
        if match := _NUMBERED_DATE.fullmatch(name):
            yield name, (match[1], f"consumption_at_{match[1]}")


def _registers(fields: dict[str, Any], names: tuple[str, ...]) -> list[Register]:
    found: dict[Quantity, Register] = {}
    for name in names:
        for suffix, unit in UNITS.items():
            if (value := fields.get(f"{name}_{suffix}")) is not None:
                energy = Quantity.COOLING if "cooling" in name else Quantity.ENERGY
                quantity = Quantity.VOLUME if unit in ("m3", "l") else energy
                number = Decimal(value) if type(value) in (int, Decimal) else number_of(str(value))
                found.setdefault(quantity, Register(quantity, number, unit))
    return list(found.values())

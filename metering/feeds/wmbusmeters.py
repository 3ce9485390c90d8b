"""wmbusmeters' JSON output. Its drivers name the same register in different ways."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from heatbilling.core.periods import DAY
from heatbilling.tables.decoding import encoding_of
from heatbilling.tables.reports import Unreadable
from heatbilling.tables.sheets import SourceFile
from metering.feeds.json_stream import Found, objects_in
from metering.feeds.statuses import status_of
from metering.feeds.telegrams import Quantity, Register, Telegram, billing_date_of, logged_moment, moment_of, number_of

SUFFIXES = (".json", ".jsonl", ".ndjson", ".log")
UNITS = {"kwh": "kWh", "mwh": "MWh", "wh": "Wh", "mj": "MJ", "gj": "GJ", "m3": "m3", "l": "l", "hca": "hca"}
QUANTITIES = {"m3": Quantity.VOLUME, "l": Quantity.VOLUME, "hca": Quantity.UNITS}
STATUS_FIELDS = ("status", "current_status", "current_alarms", "error_flags", "error_code")
# The meter's own clock, for a telegram that neither the receiver nor the log has stamped.
CLOCKS = ("meter_datetime", "device_datetime", "device_date_time", "meter_date", "device_date", "current_date")
# Names are given without their unit, the preferred one first.
PRESENT = (
    *("total_energy_consumption", "total_heating", "total_heat_energy", "total_energy", "heat", "total"),
    *("total_volume", "total_cooling_consumption", "total_cooling_energy", "total_energy_cooling", "total_cooling"),
    *("total_energy_backward", "total_water", "volume"),
)
ALLOCATOR_PRESENT = ("current_consumption_hca", "current_hca", "consumption_hca")
# The fields that hold a billing date, with the fields that may hold the value on it.
ON_BILLING_DATE = {
    ("target_date", "target_datetime"): (
        *("target", "target_energy", "target_energy_consumption", "target_heat_energy", "target_cooling_energy"),
        *("target_energy_backward", "target_volume", "target_water"),
    ),
    ("set_date", "set_datetime"): (
        *("energy_at_set_date", "consumption_at_set_date", "total_at_set_date", "cooling_at_set_date"),
    ),
    ("set_date_1_date",): ("consumption_at_set_date_1",),
    ("history_reference_date",): ("consumption_at_history_1",),
    ("previous_date",): ("previous",),
    ("base_date",): ("base",),
    ("meter_month_period_end_datetime",): ("volume_month_period",),
    ("meter_year_period_end_date",): ("volume_year_period",),
    ("due_date",): ("due_energy_consumption", "due_date", "due"),
    ("target_year_date",): ("target_year",),
    ("last_month_date", "last_month_measure_date"): ("last_month_energy_consumption", "last_month_total"),
    ("last_year_date",): ("last_year_energy_consumption", "last_year"),
    ("key_datetime",): ("key_datetime",),
    ("prev_month_datetime",): ("prev_1_month",),
    ("old_date",): ("energy_at_old_date",),
    ("at_date",): ("total_at_date", "total_energy_consumption_at_date"),
    ("historic_datetime",): ("historic",),
    ("reporting_date",): ("consumption_at_reporting_date",),
}
# These drivers' `target` is one month's consumption, and no state of the register.
TARGET_IS_CONSUMPTION = ("mkradio3a",)
# The dates on which an allocator starts again from zero, and last year's total where it comes without a usable date.
YEAR_ENDS = ("set_date", "set_datetime", "target_date", "target_datetime", "previous_date")
UNDATED_YEAR_TOTALS = ("previous_hca", "prev_hca", "target_hca", "consumption_at_set_date_hca")
# These allocators' `consumption_at_set_date` is last month's value, or they count on from year to year.
NO_YEAR_TOTAL = ("aventieshca", "eurisii", "relhca")
# `history_N_date` and `set_date_N_date` are left out: drivers work them out from another date, some from today's.
_NUMBERED_DATE = re.compile(r"(prev_\d+_month|target_\d+|due_\d+)_date|(set_date_\d+)")
_TELEGRAM = re.compile(rb'\{\s*"\w+"\s*:')


def recognises(file: SourceFile) -> bool:
    return file.suffix in SUFFIXES or has_json(file)


def has_json(file: SourceFile) -> bool:
    if re.search(r'^\[?\s*\{\s*"', file.head(), re.MULTILINE):
        return True
    # A log may begin with many lines of its own.
    start = file.content[: 1 << 18].replace(b"\0", b"")
    return b'"id"' in start and bool(_TELEGRAM.search(start))


def read(file: SourceFile) -> Iterator[Telegram]:
    try:
        encoding = encoding_of(file.content)
    except Unreadable:
        # Only ASCII matters here, and one damaged line must not block the rest.
        encoding = "iso-8859-1"
    return map(_telegram, objects_in(file.content.decode(encoding)))


def _telegram(found: Found) -> Telegram:
    fields = found.fields
    if fields is None or not isinstance(fields.get("id"), str | int):
        return Telegram(found.line, problem=_("This is not a whole JSON telegram with an id."))
    medium = str(fields.get("media"))
    registers = [*_registers(fields, PRESENT), *_units(fields, ALLOCATOR_PRESENT), *_remembered(fields)]
    if fields.get("meter") in NO_YEAR_TOTAL:
        registers = [register._replace(ends_year=False) for register in registers]
    elif not any(register.ends_year for register in registers):
        registers += [total._replace(ends_year=True) for total in _units(fields, UNDATED_YEAR_TOTALS)]
    moment = moment_of(fields.get("timestamp")) or logged_moment(found.prefix)
    moment = moment or next(filter(None, (moment_of(fields.get(name)) for name in CLOCKS)), None)
    status = status_of(text for name in STATUS_FIELDS if isinstance(text := fields.get(name), str))
    return Telegram(found.line, str(fields["id"]).strip(), moment, registers, medium, status=status)


def _remembered(fields: dict[str, Any]) -> Iterator[Register]:
    """The values from the meter's memory that it sent with their own dates."""
    if fields.get("meter") in TARGET_IS_CONSUMPTION:
        return
    for date_fields, names in ON_BILLING_DATE.items():
        date_field = next((name for name in date_fields if name in fields), "")
        if date_field and (day := billing_date_of(fields[date_field])):
            for register in _registers(fields, names):
                is_allocator = register.quantity == Quantity.UNITS
                # Techem's heat meters give last year's consumption as `previous`, and not a state of the register.
                if is_allocator or date_field != "previous_date":
                    yield register._replace(billing_date=day, ends_year=is_allocator and date_field in YEAR_ENDS)
    for name, text in fields.items():
        # Monthly values close a month. Any other day was counted back from the day of the telegram.
        if (match := _NUMBERED_DATE.fullmatch(name)) and (day := billing_date_of(text)) and (day + DAY).day == 1:
            stem = match[1] or match[2]
            yield from (
                entry._replace(billing_date=day) for entry in _registers(fields, (stem, f"consumption_at_{stem}"))
            )


def _registers(fields: dict[str, Any], names: tuple[str, ...]) -> list[Register]:
    found: dict[Quantity, Register] = {}
    for name in names:
        for suffix, unit in UNITS.items():
            if (value := fields.get(f"{name}_{suffix}")) is not None:
                # Kamstrup counts cooling as energy that flows backward.
                energy = Quantity.COOLING if "cooling" in name or "backward" in name else Quantity.ENERGY
                quantity = QUANTITIES.get(suffix, energy)
                found.setdefault(quantity, Register(quantity, _number(value), unit))
    return list(found.values())


def _units(fields: dict[str, Any], names: tuple[str, ...]) -> list[Register]:
    """The first of these fields that the telegram has, if any."""
    values = [fields[name] for name in names if fields.get(name) is not None]
    return [Register(Quantity.UNITS, _number(value), "hca") for value in values[:1]]


def _number(value: Any) -> Decimal | None:
    return Decimal(value) if type(value) in (int, Decimal) else number_of(str(value))

"""Sorts what a meter says about itself into errors of measurement, which hold its values, and mere warnings."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

LONGEST = 200

_NO_FLAG = frozenset({"", "0", "OK", "NONE", "NULL", "NO_ALARM", "NO_ERROR", "NO_ERRORS"})
# A flag such as SENSOR_T1_BELOW_MEASURING_RANGE is an error of measurement if it has one of these words...
_OF_MEASUREMENT = frozenset(
    {"AIR", "BREAK", "BROKEN", "CHECKSUM", "DEFECT", "DEFECTIVE", "DRY", "EEPROM", "ERROR", "FAIL", "FAILURE"}
    | {"FAULT", "HARDWARE", "INTERRUPTED", "MALFUNCTION", "MEASUREMENT", "MEASURING", "SENSOR", "SHORT", "WRONG"}
)
# ...and none of these. ERROR_FLAGS_4300 is how wmbusmeters shows bits whose meaning it does not know.
_OF_SOMETHING_ELSE = frozenset(
    {"BATT", "BATTERY", "POWER", "VOLTAGE", "CLOCK", "RTC", "RADIO", "SEAL", "LEAK", "LEAKAGE", "FLAGS", "PREV"}
    | {"PREVIOUS", "PREVIOUSLY"}
)
# The status byte of EN 13757. Its lowest two bits are one number, and its highest three are the maker's own.
_APPLICATION_STATES = ("", "", "ERROR", "ALARM")
_STATUS_BITS = {2: "POWER_LOW", 3: "PERMANENT_ERROR", 4: "TEMPORARY_ERROR"}
_KAMSTRUP_BITS = {
    0: "VOLTAGE_INTERRUPTED",
    1: "LOW_BATTERY_LEVEL",
    2: "SENSOR_ERROR",
    3: "SENSOR_T1_ABOVE_MEASURING_RANGE",
    4: "SENSOR_T2_ABOVE_MEASURING_RANGE",
    5: "SENSOR_T1_BELOW_MEASURING_RANGE",
    6: "SENSOR_T2_BELOW_MEASURING_RANGE",
    7: "TEMP_DIFF_WRONG_POLARITY",
    8: "FLOW_SENSOR_WEAK_OR_AIR",
    9: "WRONG_FLOW_DIRECTION",
    16: "V1_COMMUNICATION_ERROR",
    17: "V1_WRONG_PULSE_FIGURE",
}
# For a register that is sent only as M-Bus' "value during error state".
IN_ERROR_STATE = "VALUE_DURING_ERROR"


class Status(NamedTuple):
    """The meter's own words, which staff can look up in its manual."""

    error: str = ""
    warning: str = ""


ALL_WELL = Status()


def status_of(texts: Iterable[str]) -> Status:
    return _sorted_flags(" ".join(texts)[: 10 * LONGEST].upper())


@lru_cache(maxsize=1024)
def _sorted_flags(text: str) -> Status:
    text = re.sub(r"\bNO (?=ERROR|ALARM)", "NO_", text)
    flags = [flag for flag in dict.fromkeys(re.findall(r"[A-Z0-9_-]+", text)) if flag not in _NO_FLAG]
    errors = [flag for flag in flags if _is_error(flag)]
    return Status(" ".join(errors)[:LONGEST], " ".join(flag for flag in flags if flag not in errors)[:LONGEST])


def _is_error(flag: str) -> bool:
    words = set(re.split("[_-]", flag))
    return bool(words & _OF_MEASUREMENT) and not words & _OF_SOMETHING_ELSE


def status_byte_flags(text: str, *, base: int) -> list[str]:
    try:
        byte = int(text or "0", 16 if text.lower().startswith("0x") else base)
    except ValueError:
        return [text]
    return [_APPLICATION_STATES[byte & 3], *(flag for bit, flag in _STATUS_BITS.items() if byte >> bit & 1)]


def kamstrup_flags(info_code: int) -> list[str]:
    known = {bit: flag for bit, flag in _KAMSTRUP_BITS.items() if info_code >> bit & 1}
    return [*known.values(), *undecoded_flags(info_code - sum(1 << bit for bit in known))]


def undecoded_flags(bits: int) -> list[str]:
    return [f"ERROR_FLAGS_{bits:X}"] if bits else []

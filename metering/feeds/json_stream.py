"""Finds the JSON objects in a log: one a line, indented, in lists, run together or between other lines."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from heatbilling.tables import limits
from heatbilling.tables.reports import Unreadable

MOST_DAMAGED = 10_000

_START = re.compile(r'\{\s{0,200}"')
_DECODER = json.JSONDecoder(parse_float=Decimal)
# Nearly every telegram is shorter, and copying a short piece of the text is quicker.
_USUAL_LENGTH = 4_000


class Found(NamedTuple):
    line: int
    # None where the object is cut off or damaged.
    fields: dict[str, Any] | None
    # What stands before it on its line, such as a log's stamp.
    prefix: str = ""


def objects_in(text: str) -> Iterator[Found]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    position, line, damaged, is_in_damage = 0, 1, 0, False
    while True:
        match = _START.search(text, position)
        start = match.start() if match else len(text)
        between = text[position:start]
        # The tail of an object whose beginning is lost, as when a log is rotated.
        if not is_in_damage and (tail := between.find('":')) >= 0:
            yield Found(line + between.count("\n", 0, tail), None)
        if not match:
            return
        line += between.count("\n")
        fields, length = _object_at(text, start)
        is_in_damage = fields is None
        damaged += is_in_damage
        if damaged > MOST_DAMAGED:
            message = _("More than %s telegrams are damaged or nested too deeply.") % MOST_DAMAGED
            raise Unreadable(message, row=line, code="damaged_telegrams")
        yield Found(line, fields, between.rpartition("\n")[2][:200])
        position = start + length
        line += text.count("\n", start, position)


def _object_at(text: str, start: int) -> tuple[dict[str, Any] | None, int]:
    """The object and its length. A piece is parsed, because the parser's error counts the lines of all that it got."""
    for length in (_USUAL_LENGTH, limits.LINE_CHARACTERS):
        try:
            return _DECODER.raw_decode(text[start : start + length])
        except ValueError:
            continue
        except (ArithmeticError, RecursionError):
            break
    return None, 1

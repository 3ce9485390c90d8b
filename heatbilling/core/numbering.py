"""Codes for new records, in the pattern that the distributor already uses."""

import re
from typing import Any

from django.db.models import Model

from heatbilling.core.locks import Lock, lock


def next_code(model: type[Model]) -> str:
    """The first free code after the newest record's. Call it in the transaction that saves the record."""
    records: Any = model._default_manager
    lock(Lock.RECORDS)
    newest = records.filter(code__regex=r"[0-9]$").order_by("-pk").values_list("code", flat=True).first() or "00000"
    prefix = newest.rstrip("0123456789")
    width = len(newest) - len(prefix)
    alike = records.filter(code__regex=rf"^{re.escape(prefix)}[0-9]{{{width}}}$")
    serial = int((alike.order_by("-code").values_list("code", flat=True).first() or newest)[len(prefix) :]) + 1
    while records.filter(code=f"{prefix}{serial:0{width}}").exists():
        serial += 1
    return f"{prefix}{serial:0{width}}"

from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from heatbilling.core import formatting


def shown(value: Any) -> str:
    """A stored or imported value, for a message."""
    if value is None or value == "":
        return _("(empty)")
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, Decimal):
        return formatting.number(value, max_places=12)
    if isinstance(value, date):
        return formatting.day(value)
    return str(getattr(value, "code", value) if isinstance(value, Model) else value)

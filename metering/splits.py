"""A building's allocator sheet for a month."""

from collections.abc import Mapping
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from customers.models import Premises
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.periods import Month
from heatbilling.core.saving import save_checked
from metering.models import AllocatorReading


@transaction.atomic
def save_allocators(*, month: Month, rows: Mapping[Premises, tuple[Decimal | None, str]]) -> None:
    """Each row is the units and the status. Premises marked as read but without units lose their row."""
    lock(Lock.RECORDS)
    stored = {row.premises_id: row for row in AllocatorReading.objects.filter(premises__in=rows, month=month.first_day)}
    for premises, (units, status) in rows.items():
        row = stored.get(premises.pk) or AllocatorReading(premises=premises, month=month.first_day)
        if units is not None and status != AllocatorReading.Status.OK:
            raise Refused(_("%s has units but is not marked as read.") % premises, code="units_not_read", field="units")
        if units is None and status == AllocatorReading.Status.OK:
            if row.pk:
                row.delete()
        elif not row.pk or (row.units, row.status) != (units, status):
            row.units, row.status = units, status
            save_checked(row)

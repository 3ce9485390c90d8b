from datetime import date

from heatbilling.ops.backups.aftermath import skip_ids
from recovery.models import RecoveryCase


def follow(*, made_on: date, today: date) -> list[str]:
    skip_ids([RecoveryCase], made_on=made_on, today=today)
    return []

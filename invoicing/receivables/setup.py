"""What `migrate` installs for the accounts."""

from typing import Any

import pgtrigger
from django.db import connection

from heatbilling.models import InterestRate
from invoicing.receivables.models import ReminderStep

_REVIEW_INTEREST = """
    IF TG_OP = 'UPDATE' AND (OLD.percent, OLD.valid_from, OLD.valid_to, OLD.country)
        IS NOT DISTINCT FROM (NEW.percent, NEW.valid_from, NEW.valid_to, NEW.country)
    THEN RETURN NULL;
    END IF;
    INSERT INTO receivables_waiting (entry_id, customer_id)
    SELECT DISTINCT debt.id, debt.customer_id
    FROM receivables_allocation allocation JOIN receivables_entry debt ON debt.id = allocation.debt_id
    WHERE allocation.date >= greatest(OLD.valid_from, debt.interest_from)
        AND debt.interest_from <= coalesce(OLD.valid_to, 'infinity')
    ON CONFLICT DO NOTHING;
    RETURN NULL;
"""


def register_rate_trigger() -> None:
    """However a rate is corrected, the next bills work out again the interest that it went into."""
    trigger = pgtrigger.Trigger(
        name="review_interest",
        when=pgtrigger.After,
        operation=pgtrigger.Update | pgtrigger.Delete,
        func=_REVIEW_INTEREST,
    )
    pgtrigger.register(trigger)(InterestRate)


def seed_reminder_steps(**_signal: Any) -> None:
    if ReminderStep._meta.db_table in connection.introspection.table_names() and not ReminderStep.objects.exists():
        ReminderStep.objects.bulk_create([ReminderStep(level=1, days=10), ReminderStep(level=2, days=20)])

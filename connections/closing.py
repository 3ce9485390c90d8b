from django.db import transaction

from connections.models import Case


@transaction.atomic
def close_case(case: Case, *, status: str, reason: str) -> None:
    """End a case unfinished. Fees that it has billed stay due until their invoices are cancelled."""
    case.become(status)
    case.note = f"{case.note}\n{reason}".strip()
    case.save()

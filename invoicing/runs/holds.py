"""What staff do about held bills."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from customers.models import Contract
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.models import Hold, Release, Run
from invoicing.runs.starting import start_correction, start_final_bill, start_month, start_yearly_bill


def current_holds() -> QuerySet[Hold]:
    """The holds of real runs. A preview's holds are shown only with that preview."""
    return Hold.objects.filter(run__is_preview=False)


@transaction.atomic
def release(holds: Iterable[Hold]) -> None:
    """Let these bills go out with the next run that reaches them, if their amounts are still the ones staff saw."""
    for hold in holds:
        if not hold.fingerprint:
            raise Refused(
                _("The bill of contract %s cannot be released: mend its cause instead.") % hold.contract,
                code="cannot_release",
            )
        Release.objects.get_or_create(contract_id=hold.contract_id, fingerprint=hold.fingerprint)


@transaction.atomic
def start_again(holds: Iterable[Hold], *, issue_date: date, started_by: str = "") -> list[Run]:
    """Runs over just these contracts, once their holds are released or mended. The caller works or queues them."""
    groups: dict[tuple[str, date], set[Contract]] = defaultdict(set)
    for hold in holds:
        groups[hold.run.kind, hold.run.month].add(hold.contract)
    runs = []
    for (kind, month), contracts in sorted(groups.items()):
        if kind == Run.Kind.MONTH:
            again = Month.of(month)
            runs.append(start_month(month=again, issue_date=issue_date, contracts=contracts, started_by=started_by))
        elif kind == Run.Kind.CORRECTION:
            runs.append(start_correction(issue_date=issue_date, contracts=contracts, started_by=started_by))
        else:
            start = start_final_bill if kind == Run.Kind.FINAL else start_yearly_bill
            runs += [start(contract=each, issue_date=issue_date, started_by=started_by) for each in contracts]
    return runs

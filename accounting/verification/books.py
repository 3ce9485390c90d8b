from itertools import islice

from accounting.verification import journal, ledger, money, plans
from accounting.verification.documents import broken_numbers, wrong_totals
from accounting.verification.months import check_block
from accounting.verification.subsidies import wrong_claims
from customers.models import DeliveryPoint
from heatbilling.core.parallel import in_processes
from invoicing.documents.storing import damaged_pdfs
from invoicing.issuing.point_blocks import blocks_of
from invoicing.models import Verification
from invoicing.runs.loading import snapshot

# The most problems listed for each check. A longer list would bury those of the other checks.
MOST_PROBLEMS = 100
KEPT_CHECKS = 90


def verify_books(*, processes: int = 1) -> Verification:
    """Each check reads one moment of the books, so it is safe while a run is issuing."""
    problems: list[str] = []
    for check in (broken_numbers, wrong_totals, ledger.disagreements, plans.disagreements, wrong_claims, damaged_pdfs):
        with snapshot():
            problems += islice(check(), MOST_PROBLEMS)
    with snapshot():
        findings = [*money.findings(), *ledger.forgotten_accruals()]
    problems += (finding.text for finding in findings if not finding.is_inherited)
    problems += islice(journal.problems(), MOST_PROBLEMS)
    blocks = list(in_processes(check_block, blocks_of(DeliveryPoint.objects.all()), processes=processes))
    problems += islice((problem for found, _ in blocks for problem in found), MOST_PROBLEMS)
    verification = Verification.objects.create(
        problems=problems,
        warnings=[finding.text for finding in findings if finding.is_inherited],
        waiting=sum(waiting for _, waiting in blocks),
    )
    Verification.objects.filter(pk__lte=verification.pk - KEPT_CHECKS).delete()
    return verification

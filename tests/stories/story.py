"""The state machine: every area's operations, and the checks."""

from tests.stories.checks import Checks
from tests.stories.operations.arrears import Arrears
from tests.stories.operations.complaints import Complaints
from tests.stories.operations.contracts import Contracts
from tests.stories.operations.covers import Covers
from tests.stories.operations.dated import DatedChanges
from tests.stories.operations.debits import Debits
from tests.stories.operations.delivery import Deliveries
from tests.stories.operations.meters import Meters
from tests.stories.operations.mistakes import Mistakes
from tests.stories.operations.payers import Payers
from tests.stories.operations.plans import Plans
from tests.stories.operations.recovery import Recovery
from tests.stories.operations.reductions import Reductions
from tests.stories.operations.subsidies import Subsidies
from tests.stories.operations.switching import Switching


class Story(
    Arrears,
    Complaints,
    Contracts,
    Covers,
    DatedChanges,
    Debits,
    Deliveries,
    Meters,
    Mistakes,
    Payers,
    Plans,
    Recovery,
    Reductions,
    Subsidies,
    Switching,
    Checks,
):
    """`Debits` brings with it the areas that it builds on: statements, payments, cancelling and months."""

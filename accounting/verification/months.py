"""Billed months against a fresh calculation that trusts no checkpoint."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from invoicing.calculation.digest import Checkpoints
from invoicing.issuing.point_blocks import points_in
from invoicing.runs.comparing import OwedVersusBilled, first_touched
from invoicing.runs.differences import compare_billed


def check_block(block: int) -> tuple[list[str], int]:
    """What is wrong, and how many contracts have differences that the next run will find."""
    comparisons = compare_billed(points_in(block), afresh=True)
    if not comparisons:
        return [], 0
    checkpoints = Checkpoints(comparisons[0].site.context)
    problems = [problem for comparison in comparisons for problem in _problems(comparison, checkpoints)]
    return problems, sum(bool(each.held) or any(outcome.lines for outcome in each.outcomes) for each in comparisons)


def _problems(comparison: OwedVersusBilled, checkpoints: Checkpoints) -> Iterator[str]:
    for outcome in comparison.outcomes:
        recorded, in_lines = comparison.billed[outcome.month].net, outcome.net - outcome.difference
        if recorded != in_lines:
            message = _(
                "Contract %(contract)s is recorded with %(recorded)s for %(month)s, but its lines give %(lines)s."
            )
        elif outcome.lines and outcome.month < first_touched(comparison, checkpoints):
            message = _(
                "Contract %(contract)s was billed %(lines)s for %(month)s, where the facts give %(owed)s, "
                "and no run would notice."
            )
        else:
            continue
        amounts = {"recorded": recorded, "lines": in_lines, "owed": outcome.net}
        figures = {name: formatting.amount(amount) for name, amount in amounts.items()}
        yield message % {"contract": comparison.contract.code, "month": formatting.month(outcome.month), **figures}

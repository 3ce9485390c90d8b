"""Which account a posting goes to: by today's mappings, or in a locked period by those kept with its lock."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import product

from accounting.journal.rules import Case
from accounting.models import AccountRule, PeriodLock, Purpose
from heatbilling.core.money import plain
from invoicing.banking.models import BankAccount


def current_rules() -> list[list[str]]:
    rows = AccountRule.objects.values_list(*Case._fields, "account")
    banks = BankAccount.objects.exclude(journal_account="").values_list("iban", "journal_account")
    return [
        [purpose, charge, group, "" if rate is None else plain(rate), account]
        for purpose, charge, group, rate, account in rows
    ] + [[Purpose.BANK.value, iban, "", "", account] for iban, account in banks]


def _by_case(rules: Iterable[Sequence[str]]) -> dict[Case, str]:
    return {
        Case(purpose, charge, group, Decimal(rate) if rate else None): account
        for purpose, charge, group, rate, account in rules
    }


class Chart:
    def __init__(self) -> None:
        # Period locks are read after the current mappings, so a period that is locked in between is not missed.
        current = current_rules()
        locks = list(PeriodLock.objects.order_by("last_day").values_list("last_day", "rules"))
        self._last_days = [last_day for last_day, _rules in locks]
        self._mappings = [*(_by_case(rules) for _last_day, rules in locks), _by_case(current)]
        self._found: dict[tuple[int, Case], str | None] = {}

    def mapped(self, case: Case, on: date) -> str | None:
        """A rule that names the charge beats one that names the group, and that beats one that names the VAT rate."""
        period = bisect_left(self._last_days, on)
        if (period, case) not in self._found:
            wider = product([case.purpose], [case.charge, ""], [case.group, ""], [case.vat_rate, None])
            self._found[period, case] = next(
                filter(None, (self._mappings[period].get(Case(*key)) for key in wider)), None
            )
        return self._found[period, case]

    def account(self, case: Case, on: date) -> str:
        """Where nothing is mapped, the purpose's own name stands in, so that no account number is made up."""
        return self.mapped(case, on) or case.purpose

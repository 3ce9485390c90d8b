"""Which of a file's statements and payments are ours."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from invoicing.banking.models import BankAccount
from invoicing.banking.models.accounts import bare_number
from invoicing.banking.readers.statements import Statement, Transaction


def our_ibans() -> list[str]:
    """The main account first."""
    return [bare_number(Distributor.get().iban), *BankAccount.objects.values_list("iban", flat=True)]


def our_account(named: str, ibans: Sequence[str]) -> str:
    """The IBAN of ours that is named, or nothing.

    Banks write an IBAN or the domestic number, some with their own code before it or the currency after.
    """
    spellings = {re.sub(r"\W|[A-Z]{3}$", "", part).lstrip("0") for part in [named, *named.split("/")]}
    return next((iban for iban in ibans if spellings & {iban, iban[4:].lstrip("0")}), "")


def keep_ours(statements: Sequence[Statement], ibans: Sequence[str]) -> tuple[list[Statement], list[str]]:
    """What is for our accounts and in our currency, and a sentence for each account and currency that is not."""
    currency = Distributor.get().currency
    ours = []
    others: dict[tuple[str, str], list[Transaction]] = defaultdict(list)
    for statement in statements:
        is_our_account = not statement.account or our_account(statement.account, ibans)
        if not is_our_account or statement.currency not in ("", currency):
            others[statement.account, statement.currency] += statement.transactions
            continue
        kept = tuple(each for each in statement.transactions if each.currency in ("", currency))
        for each in statement.transactions:
            if each.currency not in ("", currency):
                others[statement.account, each.currency].append(each)
        if len(kept) == len(statement.transactions):
            ours.append(statement)
        elif kept:
            ours.append(replace(statement, transactions=kept, opening=None, closing=None))
    if others and not ours:
        account, theirs = next(iter(others))
        if account and not our_account(account, ibans):
            message = _("This statement is for the account %(theirs)s. Ours is %(ours)s.")
            raise Refused(
                message % {"theirs": account, "ours": ", ".join(ibans)}, code="other_bank_account", field="file"
            )
        message = _("This statement has amounts in %(theirs)s. We bill in %(ours)s.")
        raise Refused(message % {"theirs": theirs, "ours": currency}, code="other_currency", field="file")
    return ours, [_left_out(*key, transactions) for key, transactions in others.items()]


def _left_out(account: str, currency: str, transactions: list[Transaction]) -> str:
    message = _("Not booked, as it is another account or currency: %(account)s. Entries: %(count)s, in all %(amount)s.")
    total = formatting.amount(sum((each.amount for each in transactions), ZERO))
    return message % {"account": f"{account} {currency}".strip(), "count": len(transactions), "amount": total}

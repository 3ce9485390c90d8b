"""SWIFT MT940 statements."""

import logging
import re
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

import mt940
from django.utils.translation import gettext as _
from stdnum import iban

from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from heatbilling.core.money import ZERO
from invoicing.banking.readers.statements import Statement, Transaction, charge_in, identifier, tidy, unwrapped

# The library logs a line that it cannot read, payer and all, and then raises. The refusal is enough.
logging.getLogger("mt940").setLevel(logging.CRITICAL)

_SLASH_FIELD = re.compile(
    r"/(TRTP|IBAN|BIC|NAME|REMI|EREF|MARF|CSID|RTRN|ORDP|BENM|ADDR|PREF|ROC|PURP|CNTP|CHGS|OCMT|UETR)/"
)
# German transaction codes of returned direct debits and transfers.
_RETURN_CODES = ("108", "109", "159", "181")
_DETAILS_WIDTH = 65
_BALANCE_PADDING = re.compile(r"(?m)^(:6[0245][A-Z]?:[CD]\d{6}[A-Z]{3})0+(?=\d)")


class _Statement(mt940.tags.Statement):
    """Field 61 without the standard's lengths, which banks overrun with references and padded amounts.

    The library finds a field's handlers by the name of its class.
    """

    pattern = r"""^
        (?P<year>\d\d) (?P<month>\d\d) (?P<day>\d\d) (?P<entry_month>\d\d|[ ]{2})? (?P<entry_day>\d\d|[ ]{2})?
        (?P<status>R?[DC]) (?P<funds_code>[A-Z])? [\n ]? (?P<minus>-)? (?P<amount>[\d,]{1,40})
        (?P<id>[A-Z][A-Z0-9 ]{3})?
        (?P<customer_reference>(?:(?!//)[^\n])*) (?://(?P<bank_reference>[^\n]*))?
        \n? (?P<extra_details>[\s\S]*) $"""


def is_mt940(text: str) -> bool:
    return all(re.search(rf"(^|[\r\n]):{tag}:", text) for tag in ("25", "6[012][FM]?"))


def read_mt940(text: str) -> list[Statement]:
    text = re.sub(r"\r\n?", "\n", text).replace("{4::20:", "{4:\n:20:")
    text = _BALANCE_PADDING.sub(r"\1", text)
    try:
        blocks = mt940.parse_statements(text, tags={_Statement.id: _Statement()}, options=mt940.Options.all())
        statements = [_statement(block) for block in blocks]
    except (RuntimeError, ValueError, ArithmeticError, LookupError, AttributeError, TypeError) as error:
        raise Refused(
            _("The MT940 file cannot be read: %s") % tidy(str(error.args[0] if error.args else ""))[:200],
            code="unreadable_statement",
        ) from error
    if sum(len(statement.transactions) for statement in statements) != len(re.findall(r"(?m)^:61:", text)):
        raise Refused(_("The MT940 file has entries (:61:) that cannot be read."), code="unreadable_statement")
    return statements


def _statement(block: Any) -> Statement:
    data = block.data
    opening = data.get("final_opening_balance") or data.get("intermediate_opening_balance")
    closing = data.get("final_closing_balance") or data.get("intermediate_closing_balance")
    if not (opening and closing and data.get("account_identification")):
        raise Refused(
            _("The MT940 file is incomplete: a statement lacks its account or a balance."), code="incomplete_statement"
        )
    return Statement(
        format="mt940",
        code="/".join(filter(None, (data.get("statement_number"), data.get("sequence_number")))),
        account=compact(data["account_identification"]),
        currency=opening.amount.currency,
        transactions=tuple(_transaction(entry.data, opening.amount.currency) for entry in block),
        opening=opening.amount.amount,
        closing=closing.amount.amount,
        number=int(data.get("statement_number") or 0) or None,
        page=int(data.get("sequence_number") or 0) or None,
        closed_on=_plain_date(closing.date),
    )


def _plain_date(day: date) -> date:
    return date(day.year, day.month, day.day)


def _transaction(data: dict[str, Any], currency: str) -> Transaction:
    details = unwrapped((data.get("transaction_details") or "").splitlines(), width=_DETAILS_WIDTH)
    beside = unwrapped([identifier(data.get("customer_reference")), *(data.get("extra_details") or "").splitlines()])
    pieces = _SLASH_FIELD.split(details)
    named = {key: value.strip("/ ") for key, value in zip(pieces[1::2], pieces[2::2], strict=True)}
    remittance = named.get("REMI") and f"{identifier(named.get('ROC'))} {named['REMI']}"
    accounts = (found for found in re.findall(r"\b[A-Z]{2}\d{2}[A-Z0-9]{11,30}\b", details) if iban.is_valid(found))
    is_debit, has_minus = data["status"].upper() == "D", bool(data.get("minus"))
    transaction = Transaction(
        date=_plain_date(data.get("guessed_entry_date") or data["date"]),
        value_date=_plain_date(data["date"]),
        amount=-abs(data["amount"].amount) if has_minus else data["amount"].amount,
        currency=currency,
        text=tidy(f"{beside} {data.get('purpose') or remittance or details}"),
        name=tidy(data.get("applicant_name") or named.get("NAME")),
        account=compact(data.get("applicant_iban") or named.get("IBAN") or next(accounts, "")),
        end_to_end_id=identifier(data.get("end_to_end_reference") or named.get("EREF")),
        mandate_code=tidy(data.get("additional_position_reference") or named.get("MARF")),
        entry_reference=identifier(data.get("bank_reference")),
        is_reversal=data["status"].upper() in ("RC", "RD")
        or data.get("id") == "NRTI"
        or data.get("transaction_code") in _RETURN_CODES
        or "RTRN" in named
        or (has_minus and not is_debit),
        return_reason=tidy(named.get("RTRN")),
        uetr=tidy(named.get("UETR")).lower(),
        is_negative_debit=has_minus and is_debit,
    )
    everything = f"{beside} {details}"
    stated, instructed = (_amount_after(tag, everything, currency) for tag in ("CHGS", "OCMT"))
    return replace(transaction, charge=charge_in(transaction, stated=stated or ZERO, instructed=instructed))


def _amount_after(tag: str, text: str, currency: str) -> Decimal | None:
    found = re.search(rf"/{tag}/ ?{re.escape(currency)} ?([0-9]{{1,15}})[,.]?([0-9]{{0,2}})", text)
    return Decimal(f"{found[1]}.{found[2] or 0}") if found else None

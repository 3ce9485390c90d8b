"""ISO 20022 camt.052, .053 and .054 in any version. Real files often fail their schema, so none is applied."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from heatbilling.core.safe_xml import Element, parse_xml
from invoicing.banking.readers.statements import Statement, Transaction, identifier, tidy

FORMATS = {
    "BkToCstmrStmt/Stmt": "camt.053",
    "BkToCstmrDbtCdtNtfctn/Ntfctn": "camt.054",
    "BkToCstmrAcctRpt/Rpt": "camt.052",
}
# Bank transaction codes of returned, unpaid and cancelled payments.
RETURN_CODES = {"UPDD", "RRTN", "RPCR", "RCDD", "PRDD"}
AMOUNT_PATHS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/CntrValAmt/Amt", "AmtDtls/InstdAmt/Amt")


def read_camt(content: bytes) -> list[Statement]:
    root = parse_xml(content)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    statements = [_statement(found, name) for path, name in FORMATS.items() for found in root.iterfind(f".//{path}")]
    if not statements:
        raise Refused(_("This XML file holds no camt.052, camt.053 or camt.054 statement."), code="no_statement")
    return statements


def _text(element: Element, *paths: str) -> str:
    return next((text for path in paths if (text := tidy(element.findtext(path)))), "")


def _texts(element: Element, *paths: str) -> str:
    return " ".join(text for path in paths for found in element.iterfind(path) if (text := tidy(found.text)))


def _unreadable(element: Element, name: str) -> Refused:
    message = _("Line %(line)s: %(name)s is missing or cannot be read.")
    return Refused(message % {"line": element.sourceline, "name": name}, code="unreadable_statement")


def _amount(element: Element, path: str = "Amt") -> Decimal:
    text = _text(element, path)
    if not re.fullmatch(r"\+?(\d{1,12}(\.\d{0,9})?|\.\d{1,9})", text, flags=re.ASCII):
        raise _unreadable(element, path)
    return Decimal(text)


def _currency(element: Element, path: str = "Amt") -> str:
    found = element.find(path)
    return "" if found is None else compact(found.get("Ccy", ""))


def _sign(element: Element) -> int:
    # It gives the direction of the money on a reversal too.
    sign = {"CRDT": 1, "DBIT": -1}.get(_text(element, "CdtDbtInd"))
    if sign is None:
        raise _unreadable(element, "CdtDbtInd")
    return sign


def _date(entry: Element, name: str) -> date | None:
    text = _text(entry, f"{name}/Dt", f"{name}/DtTm")
    try:
        return date.fromisoformat(text[:10]) if text else None
    except ValueError as error:
        raise _unreadable(entry, name) from error


def _statement(element: Element, format_name: str) -> Statement:
    entries = element.findall("Ntry")
    booked = [entry for entry in entries if _text(entry, "Sts/Cd", "Sts") not in ("PDNG", "INFO", "FUTR")]
    currency = _text(element, "Acct/Ccy") or _currency(element, "Bal/Amt") or _currency(element, "Ntry/Amt")
    account = compact(_text(element, "Acct/Id/IBAN", "Acct/Id/Othr/Id", "Acct/Id/BBAN", "Acct/Id/PrtryAcct/Id"))
    if not account:
        raise _unreadable(element, "Acct")
    balances = {
        _text(balance, "Tp/CdOrPrtry/Cd", "Tp/Cd"): _amount(balance) * _sign(balance)
        for balance in element.iterfind("Bal")
    }
    return Statement(
        format=format_name,
        code=_text(element, "Id"),
        account=account,
        currency=currency,
        transactions=tuple(transaction for entry in booked for transaction in _transactions(entry, currency)),
        opening=balances.get("OPBD", balances.get("PRCD")),
        closing=balances.get("CLBD"),
        pending=len(entries) - len(booked),
    )


def _transactions(entry: Element, account_currency: str) -> list[Transaction]:
    value_date = _date(entry, "ValDt")
    booked_on = _date(entry, "BookgDt") or value_date
    if booked_on is None:
        raise _unreadable(entry, "BookgDt")
    whole = Transaction(
        date=booked_on,
        value_date=value_date,
        amount=_amount(entry) * _sign(entry),
        currency=_currency(entry) or account_currency,
        text=_text(entry, "AddtlNtryInf"),
        entry_reference=identifier(_text(entry, "AcctSvcrRef")),
        batch_code=identifier(_text(entry, "NtryDtls/Btch/PmtInfId", "NtryDtls/Btch/MsgId")),
        is_reversal=_text(entry, "RvslInd").lower() in ("true", "1") or _has_return_code(entry),
    )
    details = entry.findall("NtryDtls/TxDtls")
    count = _text(entry, "NtryDtls/Btch/NbOfTxs").lstrip("0")
    if len(details) <= 1 and count in ("", "1"):
        return [_detailed(whole, details[0]) if details else whole]
    for paths in (AMOUNT_PATHS, AMOUNT_PATHS[::-1]):
        parts = [_part(detail, _sign(entry), whole.currency, paths) for detail in details]
        amounts = [part for part in parts if part is not None]
        if amounts and len(amounts) == len(details) and sum(amounts) == whole.amount:
            return [
                _detailed(replace(whole, amount=amount, entry_amount=whole.amount), detail)
                for amount, detail in zip(amounts, details, strict=True)
            ]
    # The entry is what reached the account. Parts that do not add up to it are kept as text for staff.
    listed = [_detailed(whole, detail) for detail in details]
    text = "; ".join(tidy(f"{part.name} {part.reference or part.text}") for part in listed)
    return [replace(whole, is_lump_sum=True, text=text or whole.text)]


def _has_return_code(element: Element) -> bool:
    return _text(element, "BkTxCd/Domn/Fmly/SubFmlyCd") in RETURN_CODES


def _part(detail: Element, entry_sign: int, currency: str, paths: tuple[str, ...]) -> Decimal | None:
    sign = _sign(detail) if _text(detail, "CdtDbtInd") else entry_sign
    return next((_amount(detail, path) * sign for path in paths if _currency(detail, path) == currency), None)


def _detailed(transaction: Transaction, detail: Element) -> Transaction:
    is_reversal = transaction.is_reversal or detail.find("RtrInf") is not None or _has_return_code(detail)
    # On a return, most banks keep the roles of the original payment and some swap them.
    roles = ["Dbtr", "Cdtr"] if is_reversal else ["Dbtr"] if transaction.amount > 0 else ["Cdtr"]
    if is_reversal and transaction.amount > 0:
        roles.reverse()
    role = next((f"RltdPties/{role}" for role in roles if detail.find(f"RltdPties/{role}") is not None), None)
    role = role or f"RltdPties/{roles[0]}"
    instructed = "AmtDtls/InstdAmt/Amt"
    names_original = is_reversal and _currency(detail, instructed) == transaction.currency
    return replace(
        transaction,
        reference=", ".join(found for ref in detail.iterfind("RmtInf/Strd/CdtrRefInf/*") if (found := _reference(ref))),
        text=_texts(detail, "RmtInf/Ustrd", "RmtInf/Strd/AddtlRmtInf", "RmtInf/Strd/RfrdDocInf/Nb")
        or _text(detail, "AddtlTxInf")
        or transaction.text,
        name=_text(detail, f"{role}/Nm", f"{role}/Pty/Nm"),
        account=compact(_text(detail, f"{role}Acct/Id/IBAN", f"{role}Acct/Id/Othr/Id")),
        end_to_end_id=identifier(_text(detail, "Refs/EndToEndId")),
        mandate_code=_text(detail, "Refs/MndtId"),
        bank_reference=identifier(_text(detail, "Refs/AcctSvcrRef", "Refs/TxId")),
        is_reversal=is_reversal,
        original_amount=_amount(detail, instructed) if names_original else None,
        return_reason=_texts(detail, "RtrInf/Rsn/Cd", "RtrInf/AddtlInf"),
    )


def _reference(element: Element) -> str:
    return identifier(element.text) if element.tag in ("Ref", "CdtrRef") else ""

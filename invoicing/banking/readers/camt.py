"""ISO 20022 camt.052, .053 and .054 in any version. Real files often fail their schema, so none is applied."""

from dataclasses import replace
from decimal import Decimal

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from heatbilling.core.money import ZERO
from heatbilling.core.safe_xml import Element
from invoicing.banking.readers.statements import (
    POSITION,
    Statement,
    Transaction,
    charge_in,
    identifier,
    tidy,
    unwrapped,
)
from invoicing.banking.readers.xml_values import (
    amount_at,
    currency_at,
    day_at,
    number_at,
    text_at,
    texts_at,
    unreadable,
)

FORMATS = {
    "BkToCstmrStmt/Stmt": "camt.053",
    "BkToCstmrDbtCdtNtfctn/Ntfctn": "camt.054",
    "BkToCstmrAcctRpt/Rpt": "camt.052",
}
# Bank transaction codes of returned, unpaid and cancelled payments.
RETURN_CODES = {"UPDD", "RRTN", "RPCR", "RCDD", "PRDD"}
INSTRUCTED = "AmtDtls/InstdAmt/Amt"
AMOUNT_PATHS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/CntrValAmt/Amt", INSTRUCTED)


def read_camt(root: Element) -> list[Statement]:
    statements = [_statement(found, name) for path, name in FORMATS.items() for found in root.iterfind(f".//{path}")]
    if not statements:
        message = _("This XML file holds no camt.052, camt.053 or camt.054 statement.")
        raise Refused(message, code="no_statement", field="file")
    return statements


def _sign(element: Element) -> int:
    # It gives the direction of the money on a reversal too.
    sign = {"CRDT": 1, "DBIT": -1}.get(text_at(element, "CdtDbtInd"))
    if sign is None:
        raise unreadable(element, "CdtDbtInd")
    return -1 if _has_minus(element) else sign


def _has_minus(element: Element) -> bool:
    return text_at(element, "Amt").startswith("-")


def _statement(element: Element, format_name: str) -> Statement:
    entries = element.findall("Ntry")
    booked = [entry for entry in entries if text_at(entry, "Sts/Cd", "Sts") not in ("PDNG", "INFO", "FUTR")]
    currency = text_at(element, "Acct/Ccy") or currency_at(element, "Bal/Amt") or currency_at(element, "Ntry/Amt")
    account = compact(text_at(element, "Acct/Id/IBAN", "Acct/Id/Othr/Id", "Acct/Id/BBAN", "Acct/Id/PrtryAcct/Id"))
    if not account:
        raise unreadable(element, "Acct")
    balances = {text_at(balance, "Tp/CdOrPrtry/Cd", "Tp/Cd"): balance for balance in element.iterfind("Bal")}
    amounts = {kind: amount_at(balance) * _sign(balance) for kind, balance in balances.items()}
    counts_entries = all(number_at(entry, "NtryRef") == place for place, entry in enumerate(entries, start=1))
    page = number_at(element, "StmtPgntn/PgNb", "NtfctnPgntn/PgNb", "RptPgntn/PgNb", "../GrpHdr/MsgPgntn/PgNb")
    closing = balances.get("CLBD")
    return Statement(
        format=format_name,
        code=text_at(element, "Id"),
        account=account,
        currency=currency,
        transactions=tuple(each for entry in booked for each in _transactions(entry, currency, counts_entries)),
        opening=amounts.get("OPBD", amounts.get("PRCD")),
        closing=amounts.get("CLBD"),
        pending=len(entries) - len(booked),
        number=number_at(element, "LglSeqNb") or number_at(element, "ElctrncSeqNb"),
        page=page if page and page < 10**6 else None,
        closed_on=None if closing is None else day_at(closing, "Dt/Dt", "Dt/DtTm"),
    )


def _transactions(entry: Element, account_currency: str, counts_entries: bool) -> list[Transaction]:
    value_date = day_at(entry, "ValDt/Dt", "ValDt/DtTm")
    booked_on = day_at(entry, "BookgDt/Dt", "BookgDt/DtTm") or value_date
    if booked_on is None:
        raise unreadable(entry, "BookgDt")
    is_debit = text_at(entry, "CdtDbtInd") == "DBIT"
    blocks = set(texts_at(entry, "NtryDtls/TxDtls/Refs/PmtInfId") or texts_at(entry, "NtryDtls/TxDtls/Refs/MsgId"))
    whole = Transaction(
        date=booked_on,
        value_date=value_date,
        amount=amount_at(entry) * _sign(entry),
        currency=currency_at(entry) or account_currency,
        text=text_at(entry, "AddtlNtryInf"),
        entry_reference=identifier(text_at(entry, "AcctSvcrRef")),
        entry_number=POSITION * counts_entries + identifier(text_at(entry, "NtryRef")),
        batch_code=identifier(text_at(entry, "NtryDtls/Btch/PmtInfId", "NtryDtls/Btch/MsgId")),
        block_in_details=identifier(blocks.pop()) if len(blocks) == 1 else "",
        is_reversal=text_at(entry, "RvslInd").lower() in ("true", "1")
        or _has_return_code(entry)
        or (_has_minus(entry) and not is_debit),
        is_negative_debit=_has_minus(entry) and is_debit,
    )
    details = entry.findall("NtryDtls/TxDtls")
    count = text_at(entry, "NtryDtls/Btch/NbOfTxs").lstrip("0")
    if len(details) <= 1 and count in ("", "1"):
        return [_with_charge(_detailed(whole, details[0]) if details else whole, *details, entry)]
    charged = _charges(entry, whole.currency) or sum((_charges(detail, whole.currency) for detail in details), ZERO)
    for charge in dict.fromkeys([ZERO, charged]):
        for paths in (AMOUNT_PATHS, AMOUNT_PATHS[::-1]):
            parts = [_part(detail, _sign(entry), whole.currency, paths) for detail in details]
            amounts = [part for part in parts if part is not None]
            if amounts and len(amounts) == len(details) and sum(amounts) == whole.amount + charge:
                payments = [
                    _with_charge(
                        _detailed(replace(whole, amount=amount, entry_amount=whole.amount), detail),
                        detail,
                        is_part=True,
                    )
                    for amount, detail in zip(amounts, details, strict=True)
                ]
                return [*payments, replace(whole, charge=charge).charge_apart()] if charge else payments
    # The entry is what reached the account. Parts that do not add up to it are kept as text for staff.
    listed = [_detailed(whole, detail) for detail in details]
    text = "; ".join(filter(None, (tidy(f"{part.name} {part.reference or part.text}") for part in listed)))
    return [replace(whole, is_lump_sum=True, text=text or whole.text, charge=charged)]


def _has_return_code(element: Element) -> bool:
    return text_at(element, "BkTxCd/Domn/Fmly/SubFmlyCd") in RETURN_CODES


def _part(detail: Element, entry_sign: int, currency: str, paths: tuple[str, ...]) -> Decimal | None:
    sign = _sign(detail) if text_at(detail, "CdtDbtInd") else entry_sign
    return next((amount_at(detail, path) * sign for path in paths if currency_at(detail, path) == currency), None)


def _charges(element: Element, currency: str) -> Decimal:
    """What the banks took out of this amount. Charges that are billed apart, or to the payer, do not count."""
    total = ZERO
    for charges in element.iterfind("Chrgs"):
        for record in charges.findall("Rcrd") or [charges]:
            path = "Amt" if record.find("Amt") is not None else "TtlChrgsAndTaxAmt"
            is_apart = text_at(record, "ChrgInclInd").lower() in ("false", "0") or text_at(record, "Br") == "DEBT"
            if currency_at(record, path) == currency and not is_apart and text_at(record, "CdtDbtInd") != "CRDT":
                total += amount_at(record, path)
    return total


def _with_charge(transaction: Transaction, *elements: Element, is_part: bool = False) -> Transaction:
    """A part of a batch may be given before or after its charge, so only its instructed amount can show one."""
    currency = transaction.currency
    stated = next(filter(None, (_charges(element, currency) for element in elements)), ZERO)
    sent = next((amount_at(each, INSTRUCTED) for each in elements if currency_at(each, INSTRUCTED) == currency), None)
    if is_part and sent is None:
        return transaction
    return replace(transaction, charge=charge_in(transaction, stated=stated, instructed=sent))


def _detailed(transaction: Transaction, detail: Element) -> Transaction:
    is_reversal = transaction.is_reversal or detail.find("RtrInf") is not None or _has_return_code(detail)
    # On a return, most banks keep the roles of the original payment and some swap them.
    roles = ["Dbtr", "Cdtr"] if is_reversal else ["Dbtr"] if transaction.amount > 0 else ["Cdtr"]
    if is_reversal and transaction.amount > 0:
        roles.reverse()
    role = next((f"RltdPties/{role}" for role in roles if detail.find(f"RltdPties/{role}") is not None), None)
    role = role or f"RltdPties/{roles[0]}"
    names_original = is_reversal and currency_at(detail, INSTRUCTED) == transaction.currency
    return replace(
        transaction,
        reference=", ".join(found for ref in detail.iterfind("RmtInf/Strd/CdtrRefInf/*") if (found := _reference(ref))),
        text=unwrapped(texts_at(detail, "RmtInf/Ustrd", "RmtInf/Strd/AddtlRmtInf", "RmtInf/Strd/RfrdDocInf/Nb"))
        or text_at(detail, "AddtlTxInf")
        or transaction.text,
        name=text_at(detail, f"{role}/Nm", f"{role}/Pty/Nm"),
        account=compact(text_at(detail, f"{role}Acct/Id/IBAN", f"{role}Acct/Id/Othr/Id")),
        end_to_end_id=identifier(text_at(detail, "Refs/EndToEndId")),
        mandate_code=text_at(detail, "Refs/MndtId"),
        bank_reference=identifier(text_at(detail, "Refs/AcctSvcrRef", "Refs/TxId")),
        uetr=text_at(detail, "Refs/UETR").lower(),
        is_reversal=is_reversal,
        original_amount=amount_at(detail, INSTRUCTED) if names_original else None,
        return_reason=" ".join(texts_at(detail, "RtrInf/Rsn/Cd", "RtrInf/AddtlInf")),
    )


def _reference(element: Element) -> str:
    return identifier(element.text) if element.tag in ("Ref", "CdtrRef") else ""

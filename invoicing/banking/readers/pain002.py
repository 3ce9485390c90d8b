"""ISO 20022 pain.002 in any version: the bank's answer to a direct debit file."""

from dataclasses import dataclass
from datetime import date

from heatbilling.core.safe_xml import Element
from invoicing.banking.readers.xml_values import day_at, text_at, texts_at, unreadable

_REJECTED = ("RJCT", "CANC")


@dataclass(frozen=True, slots=True, kw_only=True)
class Rejection:
    """Of one debit, or without an end-to-end identifier of a block, or without a block too of the whole file."""

    block: str = ""
    end_to_end_id: str = ""
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class StatusReport:
    # Our own identifier of the direct debit file.
    file_code: str
    date: date | None
    rejections: tuple[Rejection, ...]
    # The end-to-end identifiers of debits that it lists with any other status.
    accepted: frozenset[str]
    # It says that a part was rejected, and not which.
    is_incomplete: bool
    # These are as on a `Statement`.
    source: tuple[int, ...] = ()
    file_name: str = ""
    notes: tuple[str, ...] = ()


def read_pain002(root: Element) -> list[StatusReport]:
    """Empty if the file is something else."""
    return [_report(found) for found in root.iter("CstmrPmtStsRpt", "pain.002.001.02")]


def _status(element: Element, name: str) -> str:
    status = text_at(element, name).upper()
    if len(status) not in (0, 4):
        raise unreadable(element, name)
    return status


def _reason(element: Element) -> str:
    paths = ("Rsn/Cd", "Rsn/Prtry", "StsRsn/Cd", "AddtlInf")
    return " ".join(texts_at(element, *(f"StsRsnInf/{path}" for path in paths)))


def _report(report: Element) -> StatusReport:
    group = report.find("OrgnlGrpInfAndSts")
    if group is None or not text_at(group, "OrgnlMsgId"):
        raise unreadable(report, "OrgnlMsgId")
    group_status = _status(group, "GrpSts")
    debits, blocks, accepted = [], [], set()
    # The oldest version lists its debits outside any block.
    for block in [report, *report.iterfind("OrgnlPmtInfAndSts")]:
        code, status = text_at(block, "OrgnlPmtInfId"), _status(block, "PmtInfSts")
        for debit in block.iterfind("TxInfAndSts"):
            if not (end_to_end_id := text_at(debit, "OrgnlEndToEndId", "OrgnlTxRef/RmtInf/Strd/CdtrRefInf/Ref")):
                raise unreadable(debit, "OrgnlEndToEndId")
            own_status = _status(debit, "TxSts") or status or group_status
            if own_status in _REJECTED or (own_status in ("", "PART") and _reason(debit)):
                reason = _reason(debit) or _reason(block) or _reason(group)
                debits.append(Rejection(block=code, end_to_end_id=end_to_end_id, reason=reason))
            else:
                accepted.add(end_to_end_id)
        if code and status in _REJECTED:
            blocks.append(Rejection(block=code, reason=_reason(block) or _reason(group)))
    whole = [Rejection(reason=_reason(group))] if group_status in _REJECTED else []
    rejections = (*debits, *blocks, *whole)
    return StatusReport(
        file_code=text_at(group, "OrgnlMsgId"),
        date=day_at(report, "GrpHdr/CreDtTm"),
        rejections=rejections,
        accepted=frozenset(accepted),
        is_incomplete=not rejections and "PART" in [group_status, *texts_at(report, "OrgnlPmtInfAndSts/PmtInfSts")],
    )

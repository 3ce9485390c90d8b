"""A direct debit file as ISO 20022 pain.008, version 02 or 08."""

import re
import unicodedata
from itertools import groupby
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from lxml import etree

from heatbilling.core.errors import Refused
from heatbilling.core.safe_xml import Element
from invoicing.banking.debits import Debit, debits_of
from invoicing.receivables.models import DebitFile


def sepa_text(text: str, length: int) -> str:
    """Within the Latin letters and few signs that every SEPA bank must take."""
    letters = unicodedata.normalize("NFKD", text.translate(str.maketrans("đĐ&", "dD+")))
    plain = re.sub(r"[^A-Za-z0-9/?:().,'+ -]", " ", re.sub(r"[\u0300-\u036f]", "", letters))
    return " ".join(plain.split())[:length].strip()


def _add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    namespace = etree.QName(parent).namespace
    for name in path.split("/"):
        parent = etree.SubElement(parent, f"{{{namespace}}}{name}")
    parent.text = None if text is None else str(text)
    for name, value in attributes.items():
        parent.set(name, value)
    return parent


def pain008_of(file: DebitFile) -> bytes:
    if file.withdrawn_on:
        raise Refused(_("This file has been withdrawn."), code="file_withdrawn")
    namespace = f"urn:iso:std:iso:20022:tech:xsd:pain.008.001.{file.version}"
    namespaces: Any = {None: namespace}
    root = etree.Element(f"{{{namespace}}}Document", nsmap=namespaces)
    message = _add(root, "CstmrDrctDbtInitn")
    header = _add(message, "GrpHdr")
    _add(header, "MsgId", file.code)
    _add(header, "CreDtTm", f"{timezone.localtime(file.created_at):%Y-%m-%dT%H:%M:%S}")
    covered = file.collections.exclude(cover=None)
    _add(header, "NbOfTxs", file.count - covered.count() + covered.values("cover").distinct().count())
    _add(header, "CtrlSum", f"{file.total:.2f}")
    _add(header, "InitgPty/Nm", sepa_text(file.creditor["name"], 70))
    collections = file.collections.select_related("mandate", "document", "cover", "instalment__plan")
    collections = collections.order_by("block", "document_id", "pk")
    for _code, group in groupby(collections.iterator(1000), key=lambda collection: collection.block):
        _block(message, file, debits_of(group))
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _block(message: Element, file: DebitFile, debits: list[Debit]) -> None:
    first = debits[0].first
    block = _add(message, "PmtInf")
    _add(block, "PmtInfId", first.block)
    _add(block, "PmtMtd", "DD")
    _add(block, "NbOfTxs", len(debits))
    _add(block, "CtrlSum", f"{sum(debit.amount for debit in debits):.2f}")
    kind = _add(block, "PmtTpInf")
    _add(kind, "SvcLvl/Cd", "SEPA")
    _add(kind, "LclInstrm/Cd", first.mandate.scheme)
    # The rulebooks allow it for a mandate's first collection too.
    _add(kind, "SeqTp", "RCUR")
    _add(block, "ReqdColltnDt", first.collect_on)
    _add(block, "Cdtr/Nm", sepa_text(file.creditor["name"], 70))
    _add(block, "CdtrAcct/Id/IBAN", file.creditor["iban"])
    _bank(_add(block, "CdtrAgt"), file.creditor["bic"], file)
    _add(block, "ChrgBr", "SLEV")
    scheme = _add(block, "CdtrSchmeId/Id/PrvtId/Othr")
    _add(scheme, "Id", file.creditor["id"])
    _add(scheme, "SchmeNm/Prtry", "SEPA")
    for debit in debits:
        _debit(_add(block, "DrctDbtTxInf"), debit, file)


def _bank(agent: Element, bic: str, file: DebitFile) -> None:
    if bic:
        _add(agent, "FinInstnId/BIC" if file.version == DebitFile.Version.V02 else "FinInstnId/BICFI", bic.upper())
    else:
        _add(agent, "FinInstnId/Othr/Id", "NOTPROVIDED")


def _debit(debit: Element, asked: Debit, file: DebitFile) -> None:
    mandate, bill = asked.first.mandate, asked.bill
    buyer = bill.particulars["buyer"]
    _add(debit, "PmtId/EndToEndId", bill.reference)
    _add(debit, "InstdAmt", f"{asked.amount:.2f}", Ccy="EUR")
    consent = _add(debit, "DrctDbtTx/MndtRltdInf")
    _add(consent, "MndtId", mandate.code)
    _add(consent, "DtOfSgntr", mandate.signed_on)
    _bank(_add(debit, "DbtrAgt"), mandate.bic, file)
    _add(debit, "Dbtr/Nm", sepa_text(mandate.holder or buyer["name"], 70) or mandate.code)
    _add(debit, "DbtrAcct/Id/IBAN", mandate.iban)
    _add(debit, "Purp/Cd", "ENRG")
    remittance = _add(debit, "RmtInf/Strd")
    reference = _add(remittance, "CdtrRefInf")
    _add(reference, "Tp/CdOrPrtry/Cd", "SCOR")
    _add(reference, "Ref", bill.reference)
    _add(remittance, "AddtlRmtInf", bill.number)

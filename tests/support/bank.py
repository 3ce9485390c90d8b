"""Made-up bank files."""

import io
import zipfile
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

from invoicing.banking.importing import import_statements
from invoicing.banking.readers.files import read_statements
from invoicing.receivables.models import Mandate
from tests.support.builders import day

OURS = "SI56191000000123438"
PAYER = "SI56263300012039086"
OTHER_PAYER = "DE89370400440532013000"


def _tags(path, text):
    if not text:
        return ""
    names = path.split("/")
    return "".join(f"<{name}>" for name in names) + escape(str(text)) + "".join(f"</{name}>" for name in names[::-1])


def _amount(amount, currency="EUR"):
    amount = Decimal(amount)
    return f'<Amt Ccy="{currency}">{abs(amount)}</Amt><CdtDbtInd>{"DBIT" if amount < 0 else "CRDT"}</CdtDbtInd>'


def detail(amount, reference="", text="", name="", account="", end_to_end="", mandate="", returned="", original=None):
    instructed = f'<AmtDtls><InstdAmt><Amt Ccy="EUR">{original}</Amt></InstdAmt></AmtDtls>' if original else ""
    return (
        f"<TxDtls><Refs>{_tags('EndToEndId', end_to_end)}{_tags('MndtId', mandate)}</Refs>{_amount(amount)}{instructed}"
        f"<RltdPties>{_tags('Dbtr/Pty/Nm', name)}{_tags('DbtrAcct/Id/IBAN', account)}</RltdPties>"
        f"<RmtInf>{_tags('Ustrd', text)}{_tags('Strd/CdtrRefInf/Ref', reference)}</RmtInf>"
        f"{_tags('RtrInf/Rsn/Cd', returned)}</TxDtls>"
    )


def entry(amount, *parts, on="2026-02-10", bank="", batch="", count="", reversal=False, status="BOOK", **fields):
    """One payment, described by `fields`, or a batch of `parts`."""
    currency = fields.pop("currency", "EUR")
    header = f"<Btch>{_tags('PmtInfId', batch)}{_tags('NbOfTxs', count)}</Btch>" if batch or count else ""
    details = "".join(parts) or (detail(amount, **fields) if fields else "")
    return (
        f"<Ntry>{_amount(amount, currency)}{_tags('RvslInd', reversal and 'true')}{_tags('Sts/Cd', status)}"
        f"{_tags('BookgDt/Dt', on)}{_tags('AcctSvcrRef', bank)}<NtryDtls>{header}{details}</NtryDtls></Ntry>"
    )


def camt(*entries, kind="053", code="1", account=OURS, balances=()):
    message, part = {"053": ("BkToCstmrStmt", "Stmt"), "054": ("BkToCstmrDbtCdtNtfctn", "Ntfctn")}[kind]
    stated = "".join(
        f"<Bal>{_tags('Tp/CdOrPrtry/Cd', name)}{_amount(amount)}</Bal>"
        for name, amount in zip(("OPBD", "CLBD"), balances, strict=False)
    )
    return (
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.08"><{message}><{part}>{_tags("Id", code)}'
        f"{_tags('Acct/Id/IBAN', account)}{stated}{''.join(entries)}</{part}></{message}></Document>"
    ).encode()


def load(content, **options):
    return import_statements(read_statements(content), file_name="statement", today=date(2026, 12, 1), **options)


def a_mandate(customer, signed_on="2026-01-01", ended_on=None, **fields):
    fields = {"code": f"M-{customer.pk}", "iban": PAYER} | fields
    return Mandate.objects.create(customer=customer, signed_on=day(signed_on), ended_on=day(ended_on), **fields)


def mt940(*lines, number="7/1", account=OURS, opening=0, closing=0, on="260210"):
    head = [":20:A", f":25:{account}", f":28C:{number}", f":60F:C260209EUR{opening},"]
    return "\r\n".join([*head, *lines, f":62F:C{on}EUR{closing},"]).encode()


def zipped(files):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def pain002(file_code, *rejected, block="", group_status="PART", block_status="", reason="AM04"):
    why = _tags("StsRsnInf/Rsn/Cd", reason)
    debits = "".join(
        f"<TxInfAndSts>{_tags('OrgnlEndToEndId', each)}<TxSts>RJCT</TxSts>{why}</TxInfAndSts>" for each in rejected
    )
    return (
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.002.001.10"><CstmrPmtStsRpt>'
        f"{_tags('GrpHdr/CreDtTm', '2026-02-17T10:00:00')}<OrgnlGrpInfAndSts>{_tags('OrgnlMsgId', file_code)}"
        f"{_tags('GrpSts', group_status)}{why}</OrgnlGrpInfAndSts><OrgnlPmtInfAndSts>{_tags('OrgnlPmtInfId', block)}"
        f"{_tags('PmtInfSts', block_status)}{debits}</OrgnlPmtInfAndSts></CstmrPmtStsRpt></Document>"
    ).encode()

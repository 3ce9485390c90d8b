"""Knows a bank file by its content, whatever its name."""

import re
from dataclasses import replace

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.core.safe_xml import Element, parse_xml
from heatbilling.tables.decoding import encoding_of
from heatbilling.tables.limits import MEGABYTE, check_size
from heatbilling.tables.sheets import SourceFile
from heatbilling.tables.workbooks import archived_files, is_archive, is_workbook
from invoicing.banking.readers.camt import read_camt
from invoicing.banking.readers.pain002 import StatusReport, read_pain002
from invoicing.banking.readers.statements import Statement, with_negative_debits_settled
from invoicing.banking.readers.swift import is_mt940, read_mt940
from invoicing.banking.readers.tables import read_csv, read_workbook

BankMessage = Statement | StatusReport

MAX_BYTES = 50 * MEGABYTE
# What banks pack beside a statement: its printed copy, its style sheet and its signature.
_COMPANIONS = (".pdf", ".html", ".htm", ".xsl", ".xslt", ".xsd", ".p7s", ".sig")
_DECLARATION = re.compile(r"^\s*<\?xml[^>]*\?>")
_OTHER_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["'](?!utf-?8)""", flags=re.IGNORECASE)


def read_statements(content: bytes) -> list[BankMessage]:
    check_size(len(content), MAX_BYTES)
    file = SourceFile("", content)
    return _read_archive(file) if is_archive(file) else _read(file)


def _read_archive(archive: SourceFile) -> list[BankMessage]:
    files = archived_files(archive, max_bytes=MAX_BYTES)
    found: list[BankMessage] = []
    for place, file in enumerate(files):
        if file.suffix in _COMPANIONS:
            continue
        try:
            # Files in different folders of an archive may share a name.
            found += [replace(each, source=(place, *each.source), file_name=file.name) for each in _read(file)]
        except Refused as refusal:
            refusal.args = (f"{file.name}: {refusal}",)
            raise
    if not found:
        raise Refused(_("The archive holds no bank statement."), code="no_statement", field="file")
    if passed_over := [file.name for file in files if file.suffix in _COMPANIONS]:
        note = _("These files of the archive were not read: %s.") % ", ".join(passed_over)
        found[0] = replace(found[0], notes=(*found[0].notes, note))
    return found


def _read(file: SourceFile) -> list[BankMessage]:
    if not file.content.strip():
        raise Refused(_("The file is empty."), code="empty_file", field="file")
    head = file.head()
    if is_workbook(file):
        statements = read_workbook(file)
    elif head.startswith("<"):
        root = _xml(file.content)
        if reports := read_pain002(root):
            return [*reports]
        statements = read_camt(root)
    elif is_mt940(head):
        statements = read_mt940(_decoded(file.content))
    else:
        statements = read_csv(file)
    return [with_negative_debits_settled(statement) for statement in statements]


def _xml(content: bytes) -> Element:
    """Without namespaces. Some programs write Windows-1250 or UTF-16 and call it UTF-8."""
    if not (content.isascii() and 0 not in content[:8]) and not _OTHER_ENCODING.search(content[:200]):
        content = _DECLARATION.sub("", _decoded(content).lstrip("\ufeff")).encode()
    root = parse_xml(content.removeprefix(b"\xef\xbb\xbf").lstrip().rstrip(b"\x1a"))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _decoded(content: bytes) -> str:
    """A wrong letter in a payer's name moves no money, so doubt about the encoding refuses nothing."""
    try:
        return content.decode(encoding_of(content))
    except Refused:
        return content.decode("cp1250", "replace")

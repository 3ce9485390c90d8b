"""Knows a bank file by its content, whatever its name."""

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.tables.decoding import encoding_of
from heatbilling.tables.limits import MEGABYTE, check_size
from heatbilling.tables.sheets import SourceFile
from invoicing.banking.models import CsvLayout
from invoicing.banking.readers.camt import read_camt
from invoicing.banking.readers.statements import Statement
from invoicing.banking.readers.swift import is_mt940, read_mt940
from invoicing.banking.readers.tables import read_csv

MAX_BYTES = 50 * MEGABYTE


def read_statements(content: bytes) -> list[Statement]:
    check_size(len(content), MAX_BYTES)
    if not content.strip():
        raise Refused(_("The file is empty."), code="empty_file")
    head = SourceFile("", content).head()
    if head.startswith("<"):
        return read_camt(content.lstrip())
    if is_mt940(head):
        return read_mt940(_decoded(content))
    return read_csv(content, list(CsvLayout.objects.all()))


def _decoded(content: bytes) -> str:
    """MT940 does not say its encoding. A wrong letter in a payer's name moves no money, so doubt refuses nothing."""
    try:
        return content.decode(encoding_of(content))
    except Refused:
        return content.decode("cp1250", "replace")

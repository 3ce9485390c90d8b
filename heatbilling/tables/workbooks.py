"""XLSX, XLS and ODS files as sheets, and ZIP archives as files."""

import io
import pickle
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import PurePath
from tempfile import TemporaryFile
from typing import IO

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.tables import limits, workbook_process
from heatbilling.tables.sheets import Cells, Sheet, SourceFile

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = frozenset({"[Content_Types].xml", "xl/workbook.xml", "mimetype"})
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, EOFError, OSError)


def is_workbook(file: SourceFile) -> bool:
    return file.content.startswith((_ZIP, _OLD_EXCEL))


def workbook_sheets(file: SourceFile, *, fill_merged: bool = True) -> tuple[list[Sheet], list[str]]:
    """The sheets that hold anything, and the names of hidden ones, which are not read."""
    if file.content.startswith(_ZIP):
        _check_unpacked_size(file.content)
    with TemporaryFile() as output:
        _convert(file.content, output, fill_merged)
        limits.check_size(output.seek(0, io.SEEK_END), limits.UNPACKED_BYTES)
        output.seek(0)
        found = _collect(output)
    stem = PurePath(file.name).stem
    shown = [(name, height, batches) for name, hidden, height, batches in found if batches and not hidden]
    sheets = [
        Sheet(
            f"{file.name} [{name}]", (name, stem) if len(shown) == 1 else (name,), partial(_rows, batches), "", height
        )
        for name, height, batches in shown
    ]
    return sheets, [name for name, hidden, _height, batches in found if batches and hidden]


def is_archive(file: SourceFile) -> bool:
    """Whether the file is a ZIP of other files. XLSX and ODS workbooks are ZIPs too, and are known by their parts."""
    if not file.content.startswith(_ZIP):
        return file.suffix == ".zip"
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            return _WORKBOOK_PARTS.isdisjoint(archive.namelist()) and file.suffix not in _WORKBOOK_SUFFIXES
    except _ZIP_ERRORS:
        return file.suffix == ".zip"


def archived_files(file: SourceFile, *, max_bytes: int = limits.FILE_BYTES) -> list[SourceFile]:
    """The files in a ZIP archive. Together they must keep the limits of one file, and none may be an archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            named = [(PurePath(member.filename).name, member) for member in archive.infolist() if not member.is_dir()]
            members = [(name, member) for name, member in named if not name.startswith(".")]
            limits.check_size(sum(member.file_size for _name, member in members), max_bytes)
            if not 0 < len(members) <= limits.SHEETS:
                raise Refused(_("An archive must hold from 1 to %s files.") % limits.SHEETS, code="archive_file_count")
            # Python unpacks the other methods without regard to how much was asked for.
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for _name, member in members):
                message = _("The archive is packed in an unusual way. Pack it again as an ordinary ZIP.")
                raise Refused(message, code="archive_method")
            # Asking for the declared size keeps a member that understates it from being unpacked whole.
            files = [SourceFile(name, archive.open(member).read(member.file_size + 1)) for name, member in members]
    except _ZIP_ERRORS as error:
        message = _("The archive cannot be opened: it is damaged, or has a password.")
        raise Refused(message, code="damaged_archive") from error
    if inner := next(filter(is_archive, files), None):
        raise Refused(
            _("The archive holds another archive, %s. Unpack that first.") % inner.name, code="nested_archive"
        )
    _check_unpacked_size(*(found.content for found in files if found.content.startswith(_ZIP)))
    return files


def _damaged() -> Refused:
    message = _("The workbook cannot be opened: it is damaged, has a password, or is not a workbook.")
    return Refused(message, code="damaged_workbook")


def _check_unpacked_size(*workbooks: bytes) -> None:
    size = 0
    for content in workbooks:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                size += sum(member.file_size for member in archive.infolist())
        except _ZIP_ERRORS as error:
            raise _damaged() from error
    if size > limits.UNPACKED_BYTES:
        message = _("The workbook unpacks to more than %s MB. Split it, or save the table as CSV.")
        raise Refused(message % (limits.UNPACKED_BYTES // limits.MEGABYTE), code="file_too_large")


def _convert(content: bytes, output: IO[bytes], fill_merged: bool) -> None:
    command = [
        sys.executable,
        "-P",
        workbook_process.__file__,
        str(limits.WORKBOOK_MEMORY_BYTES),
        str(int(fill_merged)),
    ]
    too_large = _("The workbook is too large to read. Delete cells far outside the table, or save the table as CSV.")
    try:
        done = subprocess.run(
            command, input=content, stdout=output, stderr=subprocess.DEVNULL, timeout=limits.WORKBOOK_SECONDS
        )
    except subprocess.TimeoutExpired as error:
        raise Refused(too_large, code="file_too_large") from error
    if done.returncode:
        raise _damaged() if done.returncode == workbook_process.DAMAGED else Refused(too_large, code="file_too_large")


def _collect(output: IO[bytes]) -> list[tuple[str, bool, int, list[bytes]]]:
    """Each sheet's heading and its batches of rows, which stay pickled because that takes a tenth of the memory."""
    sheets: list[tuple[str, bool, int, list[bytes]]] = []
    while True:
        try:
            entry = pickle.load(output)
        except EOFError:
            return sheets
        if isinstance(entry, bytes):
            sheets[-1][3].append(entry)
            continue
        name, hidden, height, width = entry
        if width > limits.COLUMNS:
            raise Refused(_("There are more than %s columns.") % limits.COLUMNS, code="too_many_columns")
        if len(sheets) == limits.SHEETS:
            raise Refused(_("The workbook has more than %s sheets.") % limits.SHEETS, code="too_many_sheets")
        sheets.append((name, hidden, height, []))


def _rows(batches: list[bytes]) -> Iterator[tuple[int, Cells]]:
    for batch in batches:
        yield from pickle.loads(batch)

"""Documents as files for other programs. Everything is streamed, so memory does not grow with their number."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from io import RawIOBase
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from invoicing.documents.eslog import eslog_of
from invoicing.documents.storing import pdf_of
from invoicing.documents.ubl import ubl_of
from invoicing.exports.representation import represent_documents
from invoicing.models import Document

BATCH = 500


@dataclass(frozen=True)
class FileFormat:
    label: str
    suffix: str
    content_type: str
    write: Callable[[Document], bytes]


FILE_FORMATS = {
    "pdf": FileFormat("PDF", "pdf", "application/pdf", pdf_of),
    "ubl": FileFormat("EN 16931 UBL", "xml", "application/xml", ubl_of),
    "eslog": FileFormat("e-SLOG 2.0", "xml", "application/xml", eslog_of),
}


def export_documents(*, folders: Mapping[str, Path]) -> Iterator[str]:
    """A JSON list of every document, piece by piece. Each of `FILE_FORMATS` that has a folder is written there."""
    if len({(folder.resolve(), FILE_FORMATS[name].suffix) for name, folder in folders.items()}) < len(folders):
        raise Refused(
            _("UBL and e-SLOG files have the same names, so each needs a folder of its own."),
            code="shared_folder",
            field="folders",
        )
    for folder in folders.values():
        folder.mkdir(parents=True, exist_ok=True)
    yield "["
    separator = "\n"
    for documents in in_batches(Document.objects.all()):
        for document, shown in zip(documents, represent_documents(documents), strict=True):
            for name, folder in folders.items():
                file_format = FILE_FORMATS[name]
                (folder / f"{document.number}.{file_format.suffix}").write_bytes(file_format.write(document))
            yield separator + json.dumps(shown)
            separator = ",\n"
    yield "\n]\n"


def zipped(documents: QuerySet[Document], *, formats: Sequence[str]) -> Iterator[bytes]:
    """A ZIP with a folder for each format, piece by piece, so that a town's download starts at once."""
    pipe = _Pipe()
    with ZipFile(pipe, "w", ZIP_DEFLATED) as archive:
        for batch in in_batches(documents):
            for document in batch:
                for name in formats:
                    file_format = FILE_FORMATS[name]
                    archive.writestr(f"{name}/{document.number}.{file_format.suffix}", file_format.write(document))
                yield pipe.take()
    yield pipe.take()


class _Pipe(RawIOBase):
    def __init__(self) -> None:
        self.waiting = bytearray()

    def write(self, data: Any) -> int:
        self.waiting += data
        return len(data)

    def take(self) -> bytes:
        taken, self.waiting = bytes(self.waiting), bytearray()
        return taken


def in_batches(documents: QuerySet[Document]) -> Iterator[list[Document]]:
    """The documents in the order of issue, with their lines."""
    last = 0
    while batch := list(documents.filter(pk__gt=last).order_by("pk").prefetch_related("lines")[:BATCH]):
        yield batch
        last = batch[-1].pk

"""A document's PDF is rendered once and kept, so that everyone is given the same bytes."""

import logging
from collections.abc import Collection, Iterator
from hashlib import sha256

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from invoicing.documents.rendering import render_document
from invoicing.models import Document, StoredPdf

logger = logging.getLogger(__name__)


def pdf_of(document: Document) -> bytes:
    """The stored PDF, rendered on first use. While storage cannot be written, the reader still gets the document."""
    if stored := StoredPdf.objects.filter(document=document).first():
        return _intact_content(stored) or _restore(stored, document)
    content = render_document(document)
    try:
        stored = _store(document, content)
    except OSError:
        logger.exception("The PDF of the document with id %s could not be stored", document.pk)
        return content
    return content if stored.sha256 == _digest(content) else pdf_of(document)


def store_pdfs(document_ids: Collection[int]) -> int:
    """Render those that have no PDF yet, and count them. One that fails is raised after the others are stored."""
    waiting = Document.objects.filter(pk__in=document_ids, pdf=None).order_by("pk").prefetch_related("lines")
    count, failure = 0, None
    for document in waiting.iterator(chunk_size=100):
        try:
            content = render_document(document)
        except Exception as error:
            logger.exception("The document with id %s could not be rendered", document.pk)
            failure = error
        else:
            _store(document, content)
            count += 1
    if failure:
        raise failure
    return count


def damaged_pdfs() -> Iterator[str]:
    """A sentence for each stored PDF that is missing or differs from its hash."""
    rows = StoredPdf.objects.order_by("pk").values_list("document__number", "path", "sha256")
    for number, path, digest in rows.iterator(chunk_size=2000):
        content = _read(path)
        names = {"number": number, "path": path}
        if content is None:
            yield _("The PDF of document %(number)s is missing or cannot be read (%(path)s).") % names
        elif _digest(content) != digest:
            yield _("The PDF of document %(number)s has been changed (%(path)s).") % names


def _store(document: Document, content: bytes) -> StoredPdf:
    """The file comes before its row, so a row never names a half-written file. The first row wins a race."""
    digest = _digest(content)
    name = f"documents/{document.issue_date:%Y/%m}/{document.number}-{digest[:12]}.pdf"
    path = default_storage.save(name, ContentFile(content))
    StoredPdf.objects.bulk_create([StoredPdf(document_id=document.pk, path=path, sha256=digest)], ignore_conflicts=True)
    stored = StoredPdf.objects.get(document=document)
    if stored.path != path:
        default_storage.delete(path)
    return stored


def _restore(stored: StoredPdf, document: Document) -> bytes:
    """Replace a lost or damaged file, but only with exactly the bytes that were first stored."""
    content = render_document(document)
    if _digest(content) != stored.sha256:
        message = _("The stored PDF of document %s is missing or damaged. Restore it from a backup.")
        raise Refused(message % document.number, code="damaged_pdf")
    try:
        default_storage.delete(stored.path)
        if (path := default_storage.save(stored.path, ContentFile(content))) != stored.path:
            default_storage.delete(path)
    except OSError:
        logger.exception("The PDF of the document with id %s could not be restored", document.pk)
    return content


def _intact_content(stored: StoredPdf) -> bytes | None:
    content = _read(stored.path)
    return content if content and _digest(content) == stored.sha256 else None


def _read(path: str) -> bytes | None:
    try:
        with default_storage.open(path) as file:
            return file.read()
    except OSError:
        return None


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()

"""Which files a complaint may carry, and how they are handed back."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

from django import forms
from django.core.files import File
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from invoicing.complaints.models import Attachment

MAX_FILES = 5
MAX_MEGABYTES = 8
# A file is known by its first bytes, never by the name or type that its sender gives.
SIGNATURES = {
    b"%PDF-": ("application/pdf", ".pdf"),
    b"\xff\xd8\xff": ("image/jpeg", ".jpg"),
    b"\x89PNG\r\n\x1a\n": ("image/png", ".png"),
}


def read_attachments(files: Sequence["File[Any]"]) -> list[Attachment]:
    if len(files) > MAX_FILES:
        raise Refused(_("Attach at most %s files.") % MAX_FILES, code="too_many_files", field="files")
    return [_read(file) for file in files]


def _read(file: "File[Any]") -> Attachment:
    given = PureWindowsPath("".join(filter(str.isprintable, file.name or "")))
    limit = MAX_MEGABYTES * 1024 * 1024
    content = file.read(limit + 1)
    if len(content) > limit:
        raise Refused(
            _("%(name)s is larger than %(limit)s MB.") % {"name": given.name, "limit": MAX_MEGABYTES},
            code="file_too_large",
            field="files",
        )
    for signature, (content_type, suffix) in SIGNATURES.items():
        if content.startswith(signature):
            return Attachment(name=(given.stem[:100] or "file") + suffix, content_type=content_type, content=content)
    raise Refused(_("%s is not a PDF, JPEG or PNG file.") % given.name, code="wrong_file_type", field="files")


def attachment_response(attachment: Attachment) -> HttpResponse:
    """A download. The caller has checked that the user may see the complaint."""
    headers = {
        "Content-Disposition": content_disposition_header(True, attachment.name),
        "Content-Security-Policy": "sandbox",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "private, no-store",
    }
    return HttpResponse(bytes(attachment.content), content_type=attachment.content_type, headers=headers)


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class AttachmentsField(forms.FileField):
    """Cleans to the list of files that `file_complaint` takes."""

    def __init__(self, **options: Any) -> None:
        accepted = ",".join(content_type for content_type, _suffix in SIGNATURES.values())
        defaults: dict[str, Any] = {"required": False, "widget": _FilesInput({"accept": accepted})}
        super().__init__(**defaults | options)

    def clean(self, data: Any, initial: Any = None) -> list["File[Any]"]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or []]

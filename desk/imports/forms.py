from collections.abc import Iterable, Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.core.formatting import language
from heatbilling.staff.forms import StaffForm
from heatbilling.tables import limits
from heatbilling.tables.headers import IGNORE
from heatbilling.tables.registry import Table, table_named, tables
from heatbilling.tables.reports import Report
from heatbilling.tables.sheets import SourceFile
from heatbilling.tables.vocabulary import fold, local_name
from heatbilling.tables.workbooks import archived_files, is_archive

MAX_FILES = 50
MAX_HEADINGS = 60


def tables_for(user: Any, action: str, among: Iterable[Table] | None = None) -> list[Table]:
    return [table for table in among or tables() if user.has_perms(table.permissions(action))]


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[SourceFile]:
        files = [super(FilesField, self).clean(file) for file in data or [None]]
        is_small = len(files) <= MAX_FILES and sum(file.size for file in files) <= limits.UPLOAD_BYTES
        sources = [SourceFile(file.name, file.read()) for file in files] if is_small else []
        if not is_small or not _fit_when_unpacked(sources):
            message = gettext(
                "Send at most %(count)s files and %(size)s MB at a time. "
                "The watched folder and the command import_data take more."
            )
            raise ValidationError(message % {"count": MAX_FILES, "size": limits.UPLOAD_BYTES // limits.MEGABYTE})
        return sources


def _fit_when_unpacked(files: list[SourceFile]) -> bool:
    count = size = 0
    for file in files:
        try:
            inside = archived_files(file, max_bytes=limits.UPLOAD_BYTES) if is_archive(file) else [file]
        except Refused as refusal:
            if refusal.code == "file_too_large":
                return False
            # The preview names any other fault.
            inside = [file]
        count, size = count + len(inside), size + sum(len(found.content) for found in inside)
    return count <= MAX_FILES and size <= limits.UPLOAD_BYTES


class TableForm(StaffForm):
    table = forms.ChoiceField(
        label=_("table"), required=False, help_text=_("Only for a file whose name and headings do not say.")
    )
    update = forms.BooleanField(label=_("allow updates: replace stored values that differ"), required=False)

    def __init__(self, *args: Any, user: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [(table.name, table.title) for table in tables_for(user, "add")]
        table_field: Any = self.fields["table"]
        table_field.choices = [("", _("Recognise it")), *choices]
        if not tables_for(user, "change"):
            del self.fields["update"]


class UploadForm(TableForm):
    # Django takes declared fields off the class, so this does not hide the form's own `files`.
    files = FilesField(label=_("files"), max_length=255)  # type: ignore[assignment]
    field_order = ["files"]


class ReadingForm(TableForm):
    """How to read the files, asked beside their preview."""

    decimal_mark = forms.ChoiceField(
        label=_("decimal mark"),
        required=False,
        choices=[("", _("Recognise it")), (",", _("Comma: 1.234,5")), (".", _("Point: 1,234.5"))],
    )
    date_order = forms.ChoiceField(
        label=_("dates with slashes"),
        required=False,
        choices=[("", _("Recognise it")), ("dmy", _("Day first: 31/01/2026")), ("mdy", _("Month first: 01/31/2026"))],
    )
    encoding = forms.ChoiceField(
        label=_("encoding"),
        required=False,
        choices=[
            ("", _("Recognise it")),
            *[("utf-8", "UTF-8"), ("cp1250", "Windows-1250"), ("cp1251", "Windows-1251"), ("cp1252", "Windows-1252")],
            *[("iso-8859-2", "ISO-8859-2"), ("cp852", "DOS 852")],
        ],
    )

    def ask_only_what_is_open(self, report: Report) -> None:
        unsettled = {problem.option for problem in report.problems}
        for name in ("decimal_mark", "date_order", "encoding"):
            if name not in unsettled and not self.data.get(name):
                del self.fields[name]


def chosen_headings(data: Any) -> dict[str, str]:
    pairs = zip(data.getlist("heading"), data.getlist("column"), strict=False)
    return {heading.replace("\0", ""): column for heading, column in pairs if column}


def heading_questions(report: Report, chosen: dict[str, str]) -> list[dict[str, Any]]:
    """Each heading that is unknown or was just mapped, with the columns that it could mean."""
    of_table = {heading: name for name, used in report.headings.items() for heading in chosen if fold(heading) in used}
    for unknown in report.unknown_headings:
        of_table |= dict.fromkeys(unknown.headings if unknown.table else (), unknown.table)
    return [
        {"heading": heading, "chosen": chosen.get(heading, ""), "columns": _column_choices(table_named(name))}
        for heading, name in sorted(of_table.items())[:MAX_HEADINGS]
    ]


def _column_choices(table: Table) -> Sequence[tuple[str, str]]:
    columns = [(column.name, local_name("columns", column.name, language())) for column in table.columns]
    return [("", gettext("Leave it out")), (IGNORE, gettext("Leave it out, and do not ask again")), *columns]

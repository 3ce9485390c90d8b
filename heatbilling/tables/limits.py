"""What a file may hold. Anything larger is refused before it can use up the server's memory or time."""

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused

MEGABYTE = 1024 * 1024

FILE_BYTES = 100 * MEGABYTE
UPLOAD_BYTES = 10 * MEGABYTE
UNPACKED_BYTES = 300 * MEGABYTE
# Rows of readings go to the database as they are read. Those of other tables are checked together, in memory.
STREAMED_ROWS = 2_000_000
ROWS = 250_000
COLUMNS = 1_000
LINE_CHARACTERS = 100_000
SHEETS = 100
WORKBOOK_MEMORY_BYTES = 768 * MEGABYTE
WORKBOOK_SECONDS = 120
XML_BYTES = 20 * MEGABYTE
XML_DEPTH = 20
TARIFF_BYTES = MEGABYTE
# Reading stops after this many problems, which nearly always share one cause.
PROBLEMS = 1_000


def check_size(size: int, limit: int) -> None:
    if size > limit:
        message = _("The file is larger than %(limit)s MB. Split it into smaller files.")
        raise Refused(message % {"limit": limit // MEGABYTE}, code="file_too_large")


def too_many_rows(limit: int) -> Refused:
    message = _("There are more than %(limit)s rows. Split them into several imports.")
    return Refused(message % {"limit": limit}, code="too_many_rows")

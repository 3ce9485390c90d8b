"""Which encoding a text file is in."""

import codecs
import re

from django.utils.translation import gettext as _

from heatbilling.tables.reports import Unreadable

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# A guess between code pages from letter statistics can put a wrong letter in a name, so one is taken only if every
# character that it gives is one that Slovenian or Bosnian records hold.
CODE_PAGES = ("cp1250", "iso-8859-2", "cp852")
LOCAL_LETTERS = "čćđšžČĆĐŠŽ"
_EXPECTED = frozenset(LOCAL_LETTERS + "äöüßÄÖÜáéíóúőűëÁÉÍÓÚŐŰ€°§–—„“”‚‘’«»…·×\N{NO-BREAK SPACE}")
_ASCII = bytes(range(128))
_LOCAL_LETTER_IN_UTF8 = re.compile("|".join(LOCAL_LETTERS).encode())
_CHUNK = 1 << 20


def encoding_of(content: bytes, chosen: str = "") -> str:
    """The encoding that the file marks, else the chosen one, else the one that fits. All of it is checked."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "") or chosen or _unmarked(content)
    if (line := _first_bad_line(content, encoding)) is not None:
        message = _("This is not valid %s text. Save the file as UTF-8, or say which encoding it has.")
        raise Unreadable(message % encoding, option="encoding", row=line)
    return encoding


def _unmarked(content: bytes) -> str:
    head = content[:2000]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if 0 in head:
        raise Unreadable(_("This is neither a text file nor a workbook. Save the table as CSV, XLSX, XLS or ODS."))
    if _first_bad_line(content, "utf-8") is None or _LOCAL_LETTER_IN_UTF8.search(content):
        return "utf-8"
    beyond_ascii = bytes(set(content.translate(None, _ASCII)))
    for code_page in CODE_PAGES:
        if _EXPECTED.issuperset(beyond_ascii.decode(code_page, "replace")):
            return code_page
    odd = min(
        content.index(byte) for byte in beyond_ascii if bytes([byte]).decode("cp1250", "replace") not in _EXPECTED
    )
    message = _("The file's encoding is not certain near “%s”. Save the file as UTF-8, or say which encoding it has.")
    near = " ".join(content[max(odd - 10, 0) : odd + 10].decode("cp1250", "replace").split())
    raise Unreadable(message % near, option="encoding", row=content.count(b"\n", 0, odd) + 1)


def _first_bad_line(content: bytes, encoding: str) -> int | None:
    try:
        b"x".decode(encoding, "ignore")
    except (LookupError, ValueError) as error:
        raise Unreadable(_("There is no encoding %s.") % encoding, option="encoding") from error
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(content), _CHUNK):
        try:
            decoder.decode(content[start : start + _CHUNK], start + _CHUNK >= len(content))
        except UnicodeError as error:
            return content.count(b"\n", 0, start + getattr(error, "start", 0)) + 1
    return None

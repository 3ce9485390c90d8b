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
LOCAL_LETTERS = "čćđšžČĆĐŠŽ"
_EXPECTED = frozenset(LOCAL_LETTERS + "äöüßÄÖÜáéíóúőűëÁÉÍÓÚŐŰ€°§–—„“”‚‘’«»…·×\N{NO-BREAK SPACE}")
# Windows-1250's other letters, less ŕ and ĺ: those bytes are more likely the à and å of Windows-1252.
_FOREIGN = frozenset("ýřěůňťďľôâîăşţçąęłńśźżúÝŘĚŮŇŤĎĽÔÂÎĂŞŢÇĄĘŁŃŚŹŻ")
_POLISH = frozenset("ęłńżĘŁŃŻ")
# Cyrillic and Greek give whole words without an ASCII letter, and damaged UTF-8 gives its pairs of bytes.
_ANOTHER_ENCODING = re.compile(rb"(?<![A-Za-z\x80-\xff])[\xa1-\xff]{3,}(?![A-Za-z\x80-\xff])|[\xc3-\xc5][\x80-\xbf]")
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
    if code_page := _code_page(content, beyond_ascii):
        return code_page
    odd = min(
        content.index(byte) for byte in beyond_ascii if bytes([byte]).decode("cp1250", "replace") not in _EXPECTED
    )
    message = _("The file's encoding is not certain near “%s”. Save the file as UTF-8, or say which encoding it has.")
    near = " ".join(content[max(odd - 10, 0) : odd + 10].decode("cp1250", "replace").split())
    raise Unreadable(message % near, option="encoding", row=_line_at(content, odd))


def _code_page(content: bytes, beyond_ascii: bytes) -> str:
    """Windows-1250, ISO 8859-2 or DOS 852, if one of them gives only characters that names and addresses hold.

    Letter statistics are not used, because on a short file they put wrong letters into names.
    """
    windows, iso, dos = (set(beyond_ascii.decode(name, "replace")) for name in ("cp1250", "iso-8859-2", "cp852"))
    if windows <= _EXPECTED:
        return "cp1250"
    if iso <= _EXPECTED:
        return "iso-8859-2"
    is_latin = not _ANOTHER_ENCODING.search(content)
    fits_windows = is_latin and windows <= _EXPECTED | _FOREIGN
    # One local letter is too little to choose DOS 852: the byte of its š is also the ç of Windows.
    if dos <= _EXPECTED and (not fits_windows or len(dos & set(LOCAL_LETTERS)) > 1):
        return "cp852"
    # The š and ž of ISO 8859-2 are the ą and ľ of Windows, which are likelier only beside other Polish letters.
    is_polish = windows & _POLISH and not windows & set("čđČĐ")
    if is_latin and iso <= _EXPECTED | _FOREIGN and (iso - windows) & set(LOCAL_LETTERS) and not is_polish:
        return "iso-8859-2"
    return "cp1250" if fits_windows else ""


def _line_at(content: bytes, position: int) -> int:
    return max(content.count(b"\n", 0, position), content.count(b"\r", 0, position)) + 1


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
            return _line_at(content, start + getattr(error, "start", 0))
    return None
